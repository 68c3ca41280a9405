import assert from 'node:assert/strict';
import dgram from 'node:dgram';
import { once } from 'node:events';
import {
  beExpect,
  beStub,
  connect,
  defineProtocol,
  fault,
  field,
  framing,
  message,
  startFake,
  withFake,
} from 'wirefake';
import { seen } from '../../test/support/seen.js';
import { test } from '../../test/support/test.js';
import { A, lettersProtocol, P, Q } from '../support/letters.js';
import { timeout, withTapePath } from '../tape/rig.js';

const udp = lettersProtocol({ framing: framing.datagram() });

async function open({ host, port }) {
  const socket = dgram.createSocket(host.includes(':') ? 'udp6' : 'udp4');
  socket.connect(port, host);
  await once(socket, 'connect');
  const next = async () => `${(await once(socket, 'message'))[0]}`;
  const ask = (text) => {
    socket.send(text);
    return next();
  };
  return { socket, next, ask, [Symbol.dispose]: () => socket.close() };
}

test("a peer's address is a connection, with its own state and pushes", () =>
  withFake(udp, async (ctx) => {
    assert.equal(ctx.url, `udp://127.0.0.1:${ctx.port}`);
    beStub(ctx, Q, (_, { id, state }) => {
      state.n = (state.n ?? 0) + 1;
      return A({ rest: `${id}.${state.n}` });
    });
    using one = await open(ctx);
    using other = await open(ctx);
    assert.deepEqual([await one.ask('Q'), await other.ask('Q'), await one.ask('Q')], ['A1.1', 'A2.1', 'A1.2']);
    assert.equal(ctx.connections[1].remotePort, other.socket.address().port);
    assert.equal(ctx.broadcast(P({ rest: '' })), 2);
    assert.deepEqual(await Promise.all([one.next(), other.next()]), ['P', 'P']);
  }));

test('an empty datagram is a message', () => {
  const Any = message('Any', { rest: field.text('rest') });
  const Echo = message('Echo', { rest: field.text('rest') }, { replies: [Any] });
  return withFake(defineProtocol({ name: 'echo', framing: framing.datagram(), requests: [Echo] }), async (ctx) => {
    beExpect(ctx, Echo, ({ rest }) => Any({ rest }));
    using client = await open(ctx);
    assert.equal(await client.ask(''), '');
  });
});

test('a reply that is too large for a datagram is an error that says so', async () => {
  for (const [protocol, size, most] of [
    [udp, 70_000, 65_507],
    [lettersProtocol({ framing: framing.datagram({ maxBytes: 512 }) }), 512, 512],
  ]) {
    const run = withFake(protocol, async (ctx) => {
      using client = await open(ctx);
      client.socket.send('Q');
      await beExpect(ctx, Q, A({ rest: 'x'.repeat(size) }));
    });
    await assert.rejects(run, {
      code: 'CANNOT_ENCODE',
      message: new RegExp(`${size + 1} bytes, and a datagram holds at most ${most}`),
    });
  }
});

test('faults on bytes and time work, and those that need a connection say so', async () => {
  await withFake(udp, async (ctx) => {
    using client = await open(ctx);
    const reply = A({ rest: 'bc' });
    for (const [answer, got] of [
      [fault.delay(5, reply), 'Abc'],
      [fault.truncate(reply, 2), 'Ab'],
      [fault.corrupt(reply, { xor: 0x20 }), 'AbC'],
      [fault.raw('x'), 'x'],
    ]) {
      beExpect(ctx, Q, answer);
      assert.equal(await client.ask('Q'), got);
    }
  });
  for (const answer of [fault.reset(), fault.close(), fault.trickle(A({ rest: '' }))]) {
    const run = withFake(udp, async (ctx) => {
      using client = await open(ctx);
      client.socket.send('Q');
      await beExpect(ctx, Q, answer);
    });
    await assert.rejects(run, { code: 'UNSUPPORTED', message: /needs a connection, and UDP has none/ });
  }
});

test('an idle peer is forgotten, and one that waits for an answer is not', () =>
  withFake(udp, { timeout, limits: { peerIdle: 30 } }, async (ctx) => {
    beStub(ctx, Q, A({ rest: '' }), { where: { rest: 'now' } });
    using waiting = await open(ctx);
    using idle = await open(ctx);
    const gone = seen(ctx, 'disconnect');
    const late = waiting.ask('Qlater');
    await idle.ask('Qnow');
    assert.equal((await gone).connection.id, 2);
    beExpect(ctx, Q, A({ rest: 'late' }));
    assert.equal(await late, 'Alate');
  }));

test('at the limit of connections the peer that has been silent longest makes room', () =>
  withFake(udp, { limits: { connections: 2 } }, async (ctx) => {
    beStub(ctx, Q, (_, { id }) => A({ rest: `${id}` }));
    using a = await open(ctx);
    using b = await open(ctx);
    using c = await open(ctx);
    const ids = [];
    for (const client of [a, b, a, c, a, b]) ids.push(await client.ask('Q'));
    assert.deepEqual(ids, ['A1', 'A2', 'A1', 'A3', 'A1', 'A4']);
  }));

test('while the fake is down its port is unreachable, and afterwards it answers again', () =>
  withFake(udp, async (ctx) => {
    beStub(ctx, Q, A({ rest: '' }));
    using client = await open(ctx);
    await client.ask('Q');
    await ctx.goDown();
    await assert.rejects(client.ask('Q'), { code: 'ECONNREFUSED' });
    await ctx.comeUp();
    assert.equal(await client.ask('Q'), 'A');
    await assert.rejects(startFake(udp, { port: ctx.port }), { code: 'PORT_IN_USE' });
  }));

test('the client, the proxy and a tape work on UDP', () =>
  withTapePath(async (tape) => {
    const ask = async (ctx) => {
      await using peer = await connect(udp, ctx.url);
      assert.deepEqual(await peer.call(Q({ rest: '1' })), A({ rest: '1' }));
      assert.deepEqual(await peer.next(P), P({ rest: '' }));
    };
    await withFake(udp, { timeout }, async (real) => {
      beStub(real, Q, ({ rest }, connection) => connection.send(P({ rest: '' })) && A({ rest }));
      await withFake(udp, { timeout, upstream: real, tape }, ask);
    });
    await withFake(udp, { timeout, tape }, ask);
  }));

test('TLS and a path are refused', async () => {
  for (const options of [{ tls: true }, { path: 'a.sock' }]) {
    await assert.rejects(startFake(udp, options), { code: 'BAD_ARGUMENT', message: /on UDP, which takes neither/ });
  }
});

test.run();
