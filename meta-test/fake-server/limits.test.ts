import assert from 'node:assert/strict';
import { once } from 'node:events';
import {
  beExpect,
  beStub,
  defineFake,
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
import { RawClient } from '../../test/support/raw-client.js';
import { caughtUp, seen } from '../../test/support/seen.js';
import { test } from '../../test/support/test.js';
import { deferred, offline, pong, settled } from '../support/offline.js';
import { Log, Notice, Ping, ping, pingBytes, pongBytes } from '../support/ping.js';

test('a request past the limit of parked requests, or of their bytes, is refused at once', async () => {
  for (const [name, limit] of [
    ['parked', 2],
    ['parkedBytes', 5],
  ]) {
    const ctx = await startFake(ping, { timeout: Infinity, limits: { [name]: limit } });
    const client = await RawClient.connect(ctx);
    await client.write(...[1, 2, 3].map(pingBytes));
    await client.ending;
    assert.equal(ctx.parked().length, 2);
    await assert.rejects(ctx.stop(), { code: 'LIMIT_EXCEEDED', message: new RegExp(`limits.${name} \\(${limit}\\)`) });
  }
});

test('a connection past the limit is refused', async () => {
  const ctx = await startFake(ping, { limits: { connections: 1 } });
  await RawClient.connect(ctx);
  await (await RawClient.connect(ctx)).ending;
  assert.equal(ctx.connections.length, 1);
  await assert.rejects(ctx.stop(), { code: 'LIMIT_EXCEEDED', message: /limits.connections/ });
});

test('a journal that has dropped entries says so, and counts and expectations stay exact', async () => {
  for (const limits of [{ journalEntries: 10 }, { journalBytes: 20 }]) {
    await withFake(ping, { limits }, async (ctx) => {
      beExpect(ctx, Ping, pong(1), { times: 3000 });
      beStub(ctx, Log, noReply);
      const client = await RawClient.connect(ctx);
      await client.write(...Array(3000).fill(pingBytes(1)), '\x02\x02a');
      await client.read(12_000);
      await ctx.verify();
      assert.deepEqual([ctx.count(), ctx.count(Ping)], [3001, 3000]);
      assert.deepEqual(ctx.requests(Log), [Log({ line: 'a' })]);
      for (const list of [() => ctx.requests(), () => ctx.requests(Ping, { id: 2 }), () => ctx.unmatched()]) {
        assert.throws(list, { code: 'JOURNAL_INCOMPLETE', message: /dropped the oldest 2991/ });
      }
    });
  }
});

test('a journal that is full of bytes drops just enough, whoever answered', () =>
  withFake(ping, { limits: { journalBytes: 5000 } }, async (ctx) => {
    beExpect(ctx, Ping, noReply, { times: 2000 });
    beStub(ctx, Log, noReply);
    const pair = Buffer.concat([pingBytes(1), ping.encodeRequest(Log({ line: 'seven b' }))]);
    const client = await RawClient.connect(ctx);
    client.socket.end(Buffer.concat(Array(2000).fill(pair)));
    await client.ending;
    // The bodies of a pair have 2 and 8 bytes, so 500 pairs stay.
    assert.throws(() => ctx.requests(), { message: /dropped the oldest 3000/ });
    assert.deepEqual([ctx.count(Ping), ctx.count(Log)], [2000, 2000]);
  }));

test('a long journal gives back every request in order, whoever answered it, and reports can name them', async () => {
  const ctx = await startFake(ping, { timeout: Infinity });
  const sent = Array.from({ length: 5000 }, (_, at) => (at % 7 ? Log({ line: `line ${at}` }) : Ping({ id: at % 256 })));
  beExpect(ctx, Ping, noReply, { times: { atLeast: 1 } });
  beStub(ctx, Log, noReply);
  const client = await RawClient.connect(ctx);
  client.socket.end(Buffer.concat(sent.map((request) => ping.encodeRequest(request))));
  await client.ending;
  await ctx.call(Log({ line: 'called' }));
  assert.deepEqual(ctx.requests(), [...sent, Log({ line: 'called' })]);
  beExpect(ctx, Log, noReply, { where: { line: 'line 4000' }, timeout: 1 });
  await assert.rejects(ctx.stop(), { message: /'line 4000' } +answered by the stub at .* before this expectation/ });
});

test('a request or a where that nests too deep is refused', async () => {
  const Json = message.custom('Json', { decode: (body) => JSON.parse(body), encode: () => Buffer.alloc(0) });
  const protocol = defineProtocol({
    name: 'json',
    framing: framing.lengthPrefixed({ length: field.u32be }),
    requests: [Json],
  });
  const ctx = await startFake(protocol);
  const cycle = {};
  cycle.self = cycle;
  assert.throws(() => beStub(ctx, Json, noReply, { where: cycle }), /limits.nesting/);
  const body = `{"a":${'['.repeat(100_000)}${']'.repeat(100_000)}}`;
  const client = await RawClient.connect(ctx);
  await client.write(field.u32be.encode(body.length), body);
  await client.ending;
  await assert.rejects(ctx.stop(), { code: 'LIMIT_EXCEEDED', message: /nests more than 64 deep/ });
});

test("a limit of the caller's leaves the other limits of a definition in force", async () => {
  const definition = defineFake(ping, () => {}, { listen: false, limits: { parked: 0 } });
  const run = withFake(definition, { limits: { nesting: 8 } }, (ctx) => ctx.call(Ping({ id: 1 })));
  await assert.rejects(run, { code: 'LIMIT_EXCEEDED' });
});

test('an unknown or negative limit is refused', async () => {
  await assert.rejects(offline({ limits: { frames: 1 } }), /unknown option 'frames'/);
  await assert.rejects(offline({ limits: { parked: -1 } }), /limits.parked must be a whole number/);
});

test('a client that does not read is no longer read from, and then gets every reply', () =>
  withFake(ping, { timeout: Infinity }, async (ctx) => {
    const [requests, replySize] = [2000, 64 * 1024];
    beStub(ctx, Ping, fault.raw(Buffer.alloc(replySize)));
    const { socket } = await RawClient.connect(ctx);
    const first = seen(ctx, 'answer');
    socket.removeAllListeners('data').pause();
    socket.end(Buffer.concat(Array(requests).fill(pingBytes(1))));
    await first;
    for (let turn = 0; turn < 50; turn++) await settled();
    // No more than the kernel's buffers hold.
    assert.ok(ctx.count() < requests / 2, `${ctx.count()} were read`);
    let received = 0;
    socket.resume().on('data', (chunk) => {
      received += chunk.length;
    });
    await once(socket, 'end');
    assert.equal(received, requests * replySize);
  }));

test('replies that pile up behind a parked request stop the reading too', () =>
  withFake(ping, { timeout: Infinity }, async (ctx) => {
    beStub(ctx, Ping, pong(2), { where: { id: 2 } });
    const client = await RawClient.connect(ctx);
    const piled = seen(ctx, 'answer', 8192);
    client.socket.write(Buffer.concat([pingBytes(1), ...Array(20_000).fill(pingBytes(2))]));
    await piled;
    for (let turn = 0; turn < 50; turn++) await settled();
    assert.equal(ctx.count(), 8193);
    beExpect(ctx, Ping, pong(1));
    const replies = Buffer.concat([pongBytes(1, 1), ...Array(20_000).fill(pongBytes(2, 2))]);
    assert.ok((await client.read(replies.length)).equals(replies));
  }));

test('requests that were held up meet the state that the answer before them left', () =>
  withFake(ping, { timeout: Infinity }, async (ctx) => {
    const closed = beStub(ctx, Ping, noReply, { where: { id: 2 }, scenario: { name: 'door', from: 'start' } });
    beStub(ctx, Ping, noReply, { where: { id: 2 }, scenario: { name: 'door', from: 'open' } });
    const client = await RawClient.connect(ctx);
    const piled = seen(ctx, 'answer', 8192);
    client.socket.end(Buffer.concat([pingBytes(1), ...Array(8200).fill(pingBytes(2))]));
    await piled;
    await caughtUp(ctx);
    beExpect(ctx, Ping, pong(1), { where: { id: 1 }, scenario: { name: 'door', to: 'open' } });
    await client.ending;
    assert.deepEqual([closed.hits, ctx.count()], [8192, 8201]);
  }));

test('standing alone, a failure ends one connection, and clients that have gone do not pile up', async () => {
  const fake = await launch(ping, { limits: { abandoned: 3 } }, false);
  const ctx = fake.context();
  const waiting = await RawClient.connect(ctx);
  await waiting.write(pingBytes(200));
  const broken = await RawClient.connect(ctx);
  await broken.write('\x01\x7f');
  await broken.ending;
  beStub(ctx, Ping, fault.hang(), { where: { id: 0 } });
  const dropped = seen(ctx, 'dropped', 17);
  for (let id = 0; id <= 20; id++) {
    const client = await RawClient.connect(ctx);
    const arrived = seen(ctx, 'request');
    await client.write(pingBytes(id));
    await arrived;
    if (id % 2) client.socket.resetAndDestroy();
    else client.socket.destroy();
    await caughtUp(ctx);
  }
  assert.match((await dropped).reason, /limits.abandoned/);
  assert.deepEqual(
    ctx.parked().map(({ id }) => id),
    [200, 18, 19, 20],
  );
  assert.equal(ctx.connections.length, 3);
  beStub(ctx, Ping, pong(1));
  assert.deepEqual(await waiting.read(4), pongBytes(200, 1));
  await assert.rejects(ctx.stop(), { code: 'UNKNOWN_MESSAGE' });
});

test('standing alone, clients that have gone do not pile up behind a wait that never ends', async () => {
  const forever = [fault.delay(Infinity, pong(1)), fault.trickle(pong(1), { everyMs: Infinity })];
  for (const answer of forever) {
    const fake = await launch(ping, { limits: { abandoned: 2 } }, false);
    const ctx = fake.context();
    beStub(ctx, Ping, answer);
    for (let id = 0; id < 5; id++) {
      const client = await RawClient.connect(ctx);
      await once(client.socket.end(pingBytes(id)), 'finish');
      await caughtUp(ctx);
    }
    const open = ctx.connections.map(({ id }) => id);
    await fake.close(true);
    assert.deepEqual(open, [4, 5]);
  }
});

test('a push that is delayed for ever holds up no reply', () =>
  withFake(ping, async (ctx) => {
    ctx.onConnect((connection) => connection.send(fault.delay(Infinity, Notice({ value: 1 }))));
    beExpect(ctx, Ping, pong(1));
    const client = await RawClient.connect(ctx);
    await client.write(pingBytes(7));
    assert.deepEqual(await client.read(4), pongBytes(7, 1));
  }));

test('standing alone, half-closed clients are kept while a function decides, and are bounded once it declines', async () => {
  const fake = await launch(ping, { limits: { abandoned: 2 } }, false);
  const ctx = fake.context();
  const decision = deferred();
  beStub(ctx, Ping, ({ id }) => decision.promise.then(() => id === 0 && pong(1)));
  const leave = async (id) => {
    const client = await RawClient.connect(ctx);
    await once(client.socket.end(pingBytes(id)), 'finish');
    await caughtUp(ctx);
    return client;
  };
  const first = await leave(0);
  for (const id of [1, 2, 3, 4]) await leave(id);
  decision.resolve();
  assert.deepEqual((await first.readToEnd()).bytes, pongBytes(0, 1));
  await leave(5);
  assert.deepEqual(
    ctx.parked().map(({ id }) => id),
    [4, 5],
  );
  await fake.close(true);
});

test.run();
