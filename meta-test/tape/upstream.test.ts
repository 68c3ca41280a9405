import assert from 'node:assert/strict';
import {
  beExpect,
  beStub,
  defineProtocol,
  fault,
  field,
  framing,
  message,
  noReply,
  startFake,
  withFake,
} from 'wirefake';
import { launch } from '../../src/dev/launch.js';
import { hex, RawClient } from '../../test/support/raw-client.js';
import { seen } from '../../test/support/seen.js';
import { test } from '../../test/support/test.js';
import {
  Log,
  logBytes,
  Notice,
  noticeBytes,
  Ping,
  Pong,
  ping,
  pingBytes,
  pingProtocol,
  pongBytes,
} from '../support/ping.js';
import { dial, timeout, withUpstream } from './rig.js';

const pong = (value) => Pong({ value });
const silent = defineProtocol({
  name: 'silent',
  framing: framing.lengthPrefixed({ length: field.u8 }),
  requests: [Ping],
});

test('what a stub does not take passes on, over one upstream connection for each client', () =>
  withUpstream(ping, {}, async (ctx, real) => {
    beStub(real, Ping, (_, connection) => pong(connection.id));
    beStub(ctx, Ping, pong(99), { where: { id: 2 } });
    const one = await RawClient.connect(ctx);
    await one.write(pingBytes(1), pingBytes(2), pingBytes(3));
    assert.deepEqual(await one.read(12), Buffer.concat([pongBytes(1, 1), pongBytes(2, 99), pongBytes(3, 1)]));
    assert.deepEqual(await dial(ctx).request(Ping({ id: 4 })), Pong({ id: 4, value: 2 }));
    assert.deepEqual(
      real.requests(Ping).map(({ id }) => id),
      [1, 3, 4],
    );
    const gone = seen(real, 'disconnect');
    one.socket.end();
    assert.equal((await gone).connection.id, 1);
  }));

test('without pushes, the upstream is not dialled while stubs answer everything', () =>
  withUpstream(silent, {}, async (ctx, real) => {
    await real.goDown();
    beStub(ctx, Ping, pong(1));
    assert.deepEqual(await dial(ctx).request(Ping({ id: 1 })), Pong({ id: 1, value: 1 }));
  }));

test('a greeting, a one-way message and a push all pass', () =>
  withUpstream(ping, {}, async (ctx, real) => {
    real.onConnect((connection) => connection.send(Notice({ value: 1 })));
    const client = await RawClient.connect(ctx);
    assert.deepEqual(await client.read(3), noticeBytes(1));
    await client.write(logBytes);
    await beExpect(real, Log, noReply, { where: { line: 'hi' } });
    real.broadcast(Notice({ value: 2 }));
    assert.deepEqual(await client.read(3), noticeBytes(2));
  }));

test('a client that sends before the greeting gets the greeting and then its reply', () =>
  withUpstream(ping, {}, async (ctx, real) => {
    const client = await RawClient.connect(ctx);
    await client.write(pingBytes(1));
    const taken = await real.next(Ping);
    taken.connection.send(Notice({ value: 1 }));
    taken.reply(pong(2));
    assert.deepEqual(await client.read(7), Buffer.concat([noticeBytes(1), pongBytes(1, 2)]));
  }));

test("the fake's own greeting takes the place of the upstream's", () =>
  withUpstream(ping, {}, async (ctx, real) => {
    real.onConnect((connection) => connection.send(Notice({ value: 1 })));
    beStub(real, Ping, pong(3));
    ctx.onConnect((connection) => connection.send(Notice({ value: 2 })));
    const client = await RawClient.connect(ctx);
    await client.write(pingBytes(1));
    assert.deepEqual(await client.read(7), Buffer.concat([noticeBytes(2), pongBytes(1, 3)]));
  }));

test('replies, pushes and the close keep their order, however they are cut into chunks', async () => {
  const bytes = Buffer.concat([
    pongBytes(1, 1),
    pongBytes(1, 2),
    noticeBytes(3),
    pongBytes(1, 4),
    pongBytes(2, 5),
    noticeBytes(6),
  ]);
  for (const answer of [fault.raw(bytes), fault.trickle(fault.raw(bytes), { bytes: 3, everyMs: 1 })]) {
    await withUpstream(ping, {}, async (ctx, real) => {
      beExpect(real, Ping, noReply);
      beExpect(real, Ping, fault.close(answer));
      const client = await RawClient.connect(ctx);
      await client.write(pingBytes(1), pingBytes(2));
      assert.deepEqual(await client.readToEnd(), { bytes, ending: 'FIN' });
    });
  }
});

test("under replyOrder 'any' a later reply overtakes", () =>
  withUpstream(pingProtocol({ replyOrder: 'any' }), {}, async (ctx, real) => {
    const client = await RawClient.connect(ctx);
    await client.write(pingBytes(1), pingBytes(2));
    const [first, second] = [await real.next(Ping), await real.next(Ping)];
    second.reply(pong(20));
    assert.deepEqual(await client.read(4), pongBytes(2, 20));
    first.reply(pong(10));
    assert.deepEqual(await client.read(4), pongBytes(1, 10));
  }));

test('a function alters the request and the reply, and the close waits for it', () =>
  withUpstream(ping, {}, async (ctx, real) => {
    beStub(real, Ping, ({ id }) => fault.close(pong(id)));
    const gone = seen(real, 'disconnect');
    beExpect(ctx, Ping, async (request, connection) => {
      const reply = await connection.forward(Ping({ id: request.id + 1 }));
      await gone;
      return fault.delay(20, pong(reply.value * 10));
    });
    const client = await RawClient.connect(ctx);
    await client.write(pingBytes(1));
    assert.deepEqual(await client.readToEnd(), { bytes: pongBytes(1, 20), ending: 'FIN' });
  }));

test('a one-way message that a function passes on is sent once', () =>
  withUpstream(ping, {}, async (ctx, real) => {
    beStub(real, Log, noReply);
    beStub(real, Ping, pong(0));
    const match = beExpect(ctx, Log, (request, connection) => connection.forward(request));
    const client = await RawClient.connect(ctx);
    await client.write(logBytes);
    await match;
    await client.write(pingBytes(1));
    await client.read(4);
    assert.equal(real.count(Log), 1);
  }));

test('a request passes with the bytes that no field shows', () => {
  const Padded = message('Padded', { spare: field.filler(2), id: field.u8 });
  const protocol = defineProtocol({ name: 'padded', framing: framing.fixed(3), requests: [Padded] });
  return withUpstream(protocol, {}, async (ctx, real) => {
    beStub(real, Padded, noReply);
    const arrival = seen(real, 'request');
    (await RawClient.connect(ctx)).socket.end(hex('ab cd 01'));
    assert.deepEqual((await arrival).bytes, hex('ab cd 01'));
  });
});

test('a client that half-closes gets its reply, also where only the FIN ends a request', async () => {
  const ended = defineProtocol({ name: 'ended', framing: framing.untilEnd(), requests: [Ping] });
  for (const [protocol, cut] of [
    [silent, 0],
    [ended, 1],
  ] as const) {
    await withUpstream(protocol, {}, async (ctx, real) => {
      beStub(real, Ping, pong(7));
      const client = await RawClient.connect(ctx);
      client.socket.end(pingBytes(1).subarray(cut));
      assert.deepEqual(await client.readToEnd(), { bytes: pongBytes(1, 7).subarray(cut), ending: 'FIN' });
    });
  }
});

test('a per-request upstream gets a connection for each request, and all its replies pass', () =>
  withUpstream(pingProtocol({ connection: 'per-request' }), {}, async (ctx, real) => {
    beStub(real, Ping, (_, connection) => [pong(connection.id), fault.delay(5, pong(0))]);
    const client = await RawClient.connect(ctx);
    await client.write(pingBytes(1));
    assert.deepEqual(await client.readToEnd(), {
      bytes: Buffer.concat([pongBytes(1, 1), pongBytes(1, 0)]),
      ending: 'FIN',
    });
    const replies = await Promise.all([2, 3].map((id) => ctx.call(Ping({ id }))));
    assert.deepEqual(
      replies,
      [2, 3].map((id) => [Pong({ id, value: id }), Pong({ id, value: 0 })]),
    );
  }));

test('a per-request upstream that leaves the close to its client is answered all the same', () =>
  withFake(ping, { timeout }, (real) =>
    withFake(pingProtocol({ connection: 'per-request' }), { timeout, upstream: real }, async (ctx) => {
      beStub(real, Ping, pong(4));
      assert.deepEqual(await dial(ctx).request(Ping({ id: 1 })), Pong({ id: 1, value: 4 }));
    }),
  ));

test('ctx.call keeps one upstream connection until a reset, and a scope passes requests on too', () =>
  withUpstream(ping, {}, async (ctx, real) => {
    real.onConnect((connection) => connection.send(Notice({ value: 1 })));
    beStub(real, Ping, (_, connection) => pong(connection.id));
    const value = async (caller) => (await caller.call(Ping({ id: 1 }))).value;
    assert.deepEqual([await value(ctx), await value(ctx)], [1, 1]);
    const gone = seen(real, 'disconnect');
    await ctx.reset();
    await gone;
    await using scope = ctx.scope({ id: 1 });
    assert.equal(await value(scope), 2);
    assert.equal(scope.count(Ping), 1);
  }));

const failures = {
  'refused the connection \\(ECONNREFUSED\\)': (real) => real.goDown(),
  'reset the connection before it answered Ping': (real) => beStub(real, Ping, fault.reset()),
  'closed the connection before it answered Ping': (real) => beStub(real, Ping, fault.close()),
  'sent what cannot be read before it answered Ping\nCannot decode Pong': (real) =>
    beStub(real, Ping, fault.raw(hex('02 81 01'))),
  'sent what cannot be read before it answered Ping\nThe peer closed in the middle': (real) =>
    beStub(real, Ping, fault.truncate(pong(1), 2)),
};
for (const [words, misbehave] of Object.entries(failures)) {
  test(`the test fails when the upstream ${words.replace(/\\/g, '').replace('\n', ': ')}`, async () => {
    const run = withUpstream(silent, {}, async (ctx, real) => {
      await misbehave(real);
      await dial(ctx).request(Ping({ id: 1 }));
    });
    await assert.rejects(run, {
      code: 'UPSTREAM_FAILED',
      message: new RegExp(`^The upstream 127.0.0.1:\\d+ ${words}`),
    });
  });
}

test('a stall is blamed on the upstream, and not on the function that waited for it', async () => {
  const run = withUpstream(silent, { timeout: 100 }, async (ctx, real) => {
    beStub(real, Ping, fault.hang());
    beStub(ctx, Ping, (request, connection) => connection.forward(request));
    await dial(ctx).request(Ping({ id: 1 }));
  });
  await assert.rejects(run, {
    code: 'UPSTREAM_FAILED',
    message: /(sent no reply to Ping|did not accept a connection) in 90 ms/,
  });
});

test('an upstream that fails with no request waiting fails the test too', async () => {
  const run = withUpstream(ping, {}, async (ctx, real) => {
    await real.goDown();
    await (await RawClient.connect(ctx)).ending;
  });
  await assert.rejects(run, { code: 'UPSTREAM_FAILED', message: /refused/ });
});

test('a function may catch the failure and answer by itself', () =>
  withUpstream(silent, {}, async (ctx, real) => {
    await real.goDown();
    beStub(ctx, Ping, (request, connection) => connection.forward(request).catch(() => pong(0)));
    assert.deepEqual(await dial(ctx).request(Ping({ id: 1 })), Pong({ id: 1, value: 0 }));
  }));

test('standing alone, a stalled upstream ends one connection, and a stop does not wait for it', () =>
  withFake(silent, { timeout }, async (real) => {
    beStub(real, Ping, fault.hang());
    const fake = await launch(silent, { upstream: { port: real.port, timeout: 50 } }, false);
    const ctx = fake.context();
    const failure = seen(ctx, 'error');
    const client = await RawClient.connect(ctx);
    await client.write(pingBytes(1));
    assert.match(String((await failure).error), /The upstream .* in 50 ms/);
    await client.ending;
    await fake.close(true);

    const patient = await launch(silent, { upstream: { port: real.port, timeout: Infinity } }, false);
    const arrival = real.next(Ping, { where: { id: 2 } });
    await (await RawClient.connect(patient.context())).write(pingBytes(2));
    (await arrival).reply(fault.hang());
    await patient.close(true);
  }));

test('a wrong upstream option is refused at the start', async () => {
  const wrong = [
    [{ upstream: { hots: 'a', port: 1 } }, /unknown option 'hots'/],
    [{ upstream: { host: 'a' } }, /upstream.port must be a whole number/],
    [{ upstream: 'localhost:7070', port: 7070 }, /is this fake itself/],
    [{ upstream: { port: 1, timeout: -1 } }, /upstream.timeout must be/],
  ] as const;
  for (const [options, message] of wrong)
    await assert.rejects(startFake(ping, options as object), { code: 'BAD_ARGUMENT', message });
});

test.run();
