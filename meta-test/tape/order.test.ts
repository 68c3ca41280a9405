import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { beStub, defineProtocol, fault, field, framing, message, startFake, withFake } from 'wirefake';
import { checkTape } from '../../src/tape/drift/check-tape.js';
import { Recorder } from '../../src/tape/record/recorder.js';
import { resolveTape } from '../../src/tape/tape-settings.js';
import { hex, RawClient } from '../../test/support/raw-client.js';
import { test } from '../../test/support/test.js';
import { Notice, noticeBytes, Ping, Pong, ping, pingBytes, pingProtocol, pongBytes } from '../support/ping.js';
import { dial, entriesOf, handWritten, timeout, withServer, withTapePath, withUpstream } from './rig.js';

const anyOrder = pingProtocol({ replyOrder: 'any' });
const prefixed = framing.lengthPrefixed({ length: field.u8 });
const pong = (value) => Pong({ value });

/** Turns are pairs: what the client sends, and what the server then sends. Both runs must give just that. */
async function recordAndReplay(protocol, tape, turns, replayed = protocol) {
  const serve = async (peer) => {
    for (const [asked, said] of turns) await peer.read(asked.length).then(() => peer.write(said));
  };
  const talk = async (ctx) => {
    const client = await RawClient.connect(ctx);
    for (const [asked, said] of turns) {
      assert.equal(client.unread.length, 0, 'something has come before its cause');
      await client.write(asked);
      assert.deepEqual(await client.read(said.length), said);
    }
    client.socket.end();
    assert.equal((await client.readToEnd()).bytes.length, 0);
  };
  await withServer(serve, (upstream) =>
    withFake(protocol, { timeout, upstream, tape: { path: tape, mode: 'record' } }, talk),
  );
  await withFake(replayed, { timeout, tape: { path: tape, unused: 'fail' } }, talk);
  return serve;
}

const all = (...parts) => Buffer.concat(parts);

test('R1a P R1b R2 replays in that order, as two plain lines', () =>
  withTapePath(async (tape) => {
    const said = all(pongBytes(1, 1), noticeBytes(9), pongBytes(1, 2), pongBytes(2, 3));
    await recordAndReplay(ping, tape, [[all(pingBytes(1), pingBytes(2)), said]]);
    assert.deepEqual(
      entriesOf(tape).map(({ answer }) => answer),
      [[pong(1), { push: Notice({ value: 9 }) }, pong(2)], [pong(3)]],
    );
  }));

test('any interleaving of replies and pushes replays in its order, each after the requests that came before it', () =>
  withTapePath((tape) => {
    const turn = fc.record({
      requests: fc.integer({ min: 1, max: 3 }),
      extras: fc.array(fc.nat(9), { maxLength: 3 }),
      seed: fc.nat(999),
    });
    const property = fc.asyncProperty(fc.array(turn, { minLength: 1, maxLength: 3 }), async (plan) => {
      let last = 0;
      const turns = plan.map(({ requests, extras, seed }) => {
        const ids = Array.from({ length: requests }, () => ++last);
        const said = [
          ...ids.map((id) => pongBytes(id, 0)),
          ...extras.map((n) => (n && n <= last ? pongBytes(n, 1) : noticeBytes(n))),
        ];
        const keyed = said.map((bytes, at) => [Math.sin(seed + at * 7), bytes] as const).sort(([a], [b]) => a - b);
        return [all(...ids.map(pingBytes)), all(...keyed.map(([, bytes]) => bytes))];
      });
      await recordAndReplay(anyOrder, tape, turns);
    });
    return fc.assert(property, { seed: 12, numRuns: Number(process.env.FUZZ_RUNS ?? 15) });
  }));

test('a reply that came behind a later request is checked, and is not lost if that request never comes', () =>
  withTapePath(async (tape) => {
    const serve = await recordAndReplay(anyOrder, tape, [
      [all(pingBytes(1), pingBytes(2)), all(pongBytes(2, 2), pongBytes(1, 1))],
    ]);
    const checked = await withServer(serve, (address) => checkTape({ protocol: anyOrder, tape, address, timeout }));
    assert.deepEqual(checked, { exchanges: 2, differences: [] });
    await withFake(anyOrder, { tape, timeout }, async (ctx) => {
      assert.deepEqual([(await ctx.call(Ping({ id: 2 }))).value, (await ctx.call(Ping({ id: 1 }))).value], [2, 1]);
    });
    await withFake(anyOrder, { tape, timeout }, async (ctx) =>
      assert.equal((await ctx.call(Ping({ id: 1 }))).value, 1),
    );
  }));

test('of a type that is both push and reply, a call gets the reply alone', () =>
  withTapePath(async (tape) => {
    const protocol = defineProtocol({ name: 'both', framing: prefixed, requests: [Ping], pushes: [Pong] });
    await recordAndReplay(protocol, tape, [[pingBytes(1), all(pongBytes(0, 9), pongBytes(1, 5))]]);
    assert.deepEqual(await withFake(protocol, { tape }, (ctx) => ctx.call(Ping({ id: 1 }))), Pong({ id: 1, value: 5 }));
  }));

test('a client is greeted in replay, whether a call came before it or only a call was recorded', () =>
  withTapePath(async (path) => {
    const visit = async (ctx) => {
      const client = await RawClient.connect(ctx);
      assert.deepEqual(await client.read(3), noticeBytes(7));
      client.socket.end(pingBytes(1));
      assert.deepEqual((await client.readToEnd()).bytes, pongBytes(1, 5));
    };
    const call = (ctx) => ctx.call(Ping({ id: 1 }));
    const both = (ctx) => call(ctx).then(() => visit(ctx));
    for (const [recorded, replayed] of [
      [both, both],
      [call, visit],
    ]) {
      await withUpstream(ping, { tape: { path, mode: 'record' } }, (ctx, real) => {
        real.onConnect((connection) => connection.send(Notice({ value: 7 })));
        beStub(real, Ping, pong(5));
        return recorded(ctx);
      });
      await withFake(ping, { tape: path, timeout }, replayed);
    }
  }));

test('a framing alone records and replays, and goes on to as messages are declared one at a time', () =>
  withTapePath(async (tape) => {
    const declaring = (...requests) => defineProtocol({ name: 'ping', framing: prefixed, requests });
    const Log = message('Log', { op: field.constant(field.u8, 2), line: field.text('rest') });
    const turns = [
      [hex(''), noticeBytes(1)],
      [pingBytes(1), all(pongBytes(1, 5), noticeBytes(2))],
      [all(hex('02 02 61'), pingBytes(2)), pongBytes(2, 6)],
      [hex('02 77 00'), hex('01 f7')],
    ];
    for (const replayed of [declaring(), declaring(Log), declaring(Ping), ping])
      await recordAndReplay(declaring(), tape, turns, replayed);
    await withFake(ping, { tape: { path: tape, ignore: ['id'] }, timeout }, async (ctx) => {
      const client = await RawClient.connect(ctx);
      client.socket.end(all(pingBytes(8), hex('02 02 61'), pingBytes(9)));
      assert.deepEqual(
        (await client.readToEnd()).bytes,
        all(noticeBytes(1), pongBytes(8, 5), noticeBytes(2), pongBytes(9, 6)),
      );
    });
    const other = withFake(declaring(), { tape, timeout }, async (ctx) => {
      const client = await RawClient.connect(ctx);
      await client.write(hex('02 77 01'));
      await client.ending;
    });
    await assert.rejects(other, { code: 'TAPE_MISS', message: /must match in every byte/ });
  }));

test('a request that the upstream rightly left unanswered is left so in replay', () =>
  withTapePath((tape) => {
    const Cast = message(
      'Cast',
      { op: field.constant(field.u8, 3), id: field.u8 },
      { replies: [Pong], optionalReply: true },
    );
    const protocol = defineProtocol({ name: 'bus', framing: prefixed, requests: [Ping, Cast] });
    return recordAndReplay(protocol, tape, [[all(hex('02 03 00'), pingBytes(1)), pongBytes(1, 5)]]);
  }));

test('a counter is left to the connection, unless it jumps, and is not compared', () =>
  withTapePath(async (tape) => {
    const Ack = message('Ack', { seq: field.counter(field.u8) });
    const Put = message('Put', { seq: field.counter(field.u8), key: field.u8 }, { replies: [Ack] });
    const protocol = defineProtocol({ name: 'log', framing: prefixed, requests: [Put] });
    const turns = ['01', '02', '09', '0a'].map((seq, at) => [hex(`02 0${at} 0${at}`), hex(`01 ${seq}`)]);
    await recordAndReplay(protocol, tape, turns);
    assert.deepEqual(
      entriesOf(tape).map(({ answer }) => answer[0].seq),
      [undefined, undefined, 9, undefined],
    );
    assert.equal((await withFake(protocol, { tape }, (ctx) => dial(ctx).request(Put({ seq: 70, key: 1 })))).seq, 1);
  }));

test('times are recorded coarsely, and a line that has only jittered keeps its old ones', () =>
  withTapePath(async (path) => {
    const record = async (...times) => {
      const host = { protocol: ping, fail: assert.fail };
      let time = 0;
      const recorder = new Recorder(resolveTape({ tape: path, linked: true }, ping), ping, { now: () => time });
      const track = recorder.connection(host, false);
      for (const ms of times) {
        const request = Ping({ id: 1 });
        track.sent(request);
        time += ms;
        track.received(Pong({ id: 1, value: 1 }), request);
      }
      await recorder.close(host, true);
      return readFileSync(path, 'utf8')
        .split('\n')
        .slice(1, -2)
        .map((line) => JSON.parse(line).answer[0].after);
    };
    assert.deepEqual(await record(12, 310, 2049), [undefined, 300, 2000]);
    assert.deepEqual(await record(55, 340, 900), [undefined, 300, 900]);
  }));

test('with pace nothing comes sooner than it did, even for a client that has half-closed', () =>
  withTapePath(async (path) => {
    const timed = (last) => [
      { reply: pong(1), after: 100 },
      { push: Notice({ value: 2 }), after: last },
    ];
    const talk = (pace, last) => {
      writeFileSync(path, handWritten({ request: Ping({ id: 1 }), answer: timed(last) }));
      return withFake(ping, { tape: { path, pace }, timeout }, async (ctx) => {
        const client = await RawClient.connect(ctx);
        const began = performance.now();
        client.socket.end(pingBytes(1));
        assert.deepEqual(await client.read(4), pongBytes(1, 1));
        const first = performance.now() - began;
        assert.deepEqual((await client.readToEnd()).bytes, noticeBytes(2));
        return [first, performance.now() - began];
      });
    };
    const [first, second] = await talk(true, 200);
    assert.ok(first >= 95 && second >= 195, `${first} ${second}`);
    await talk(false, 3_600_000);
  }));

test('a poll that was in flight at a reset is left in flight, and the tape is saved', () =>
  withTapePath(async (tape) => {
    const run = async (ctx, polled) => {
      assert.equal((await ctx.call(Ping({ id: 1 }))).value, 5);
      await (await RawClient.connect(ctx)).write(pingBytes(2));
      await polled;
      await ctx.reset();
      await ctx.stop();
    };
    const arrival = (fake) => new Promise((resolve) => fake.observe(({ request }) => request?.id === 2 && resolve(0)));
    await withFake(ping, { timeout }, async (real) => {
      beStub(real, Ping, ({ id }) => (id === 1 ? pong(5) : fault.hang()));
      await run(await startFake(ping, { tape, upstream: real, timeout }), arrival(real));
    });
    assert.deepEqual(
      entriesOf(tape).map(({ unanswered }) => unanswered),
      [undefined, true],
    );
    const ctx = await startFake(ping, { tape, timeout });
    await run(ctx, arrival(ctx));
  }));

test.run();
