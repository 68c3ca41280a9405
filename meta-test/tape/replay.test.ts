import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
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
  sequence,
  startFake,
  withFake,
} from 'wirefake';
import { launch } from '../../src/dev/launch.js';
import { RawClient } from '../../test/support/raw-client.js';
import { test } from '../../test/support/test.js';
import { Log, logBytes, Notice, noticeBytes, Ping, Pong, ping, pingBytes, pongBytes } from '../support/ping.js';
import { dial, entriesOf, handWritten, timeout, warningsOf, withTapePath, withUpstream } from './rig.js';

const pong = (value) => Pong({ value });
const prefixed = framing.lengthPrefixed({ length: field.u8 });
const replay = (tape, body) => withFake(ping, { tape, timeout }, body);
const ask = async (ctx, id = 1) => (await ctx.call(Ping({ id }))).value;
const record = (tape, value = 1) =>
  withUpstream(ping, { tape }, (ctx, real) => {
    beStub(real, Ping, pong(value));
    return ask(ctx);
  });

test('a login and then a query are recorded on one upstream connection', () =>
  withTapePath(async (tape) => {
    await withUpstream(ping, { tape }, async (ctx, real) => {
      beStub(real, Ping, ({ id }, { state }) => {
        state.user ??= id;
        return pong(state.user);
      });
      const client = dial(ctx);
      await client.request(Ping({ id: 7 }));
      await client.request(Ping({ id: 0 }));
      assert.equal(real.connections.length, 1);
    });
    assert.deepEqual(entriesOf(tape), [
      { connection: 1, request: { $type: 'Ping', id: 7 }, answer: [{ $type: 'Pong', value: 7 }] },
      { connection: 1, request: { $type: 'Ping', id: 0 }, answer: [{ $type: 'Pong', value: 7 }] },
    ]);
  }));

test('of a one-way message and an answered one, the replay answers only the second', () =>
  withTapePath(async (tape) => {
    const talk = async (ctx) => {
      const client = await RawClient.connect(ctx);
      client.socket.end(Buffer.concat([logBytes, pingBytes(1)]));
      assert.deepEqual(await client.readToEnd(), { bytes: pongBytes(1, 5), ending: 'FIN' });
    };
    await withUpstream(ping, { tape }, (ctx, real) => {
      beExpect(real, Log, noReply);
      beExpect(real, Ping, pong(5));
      return talk(ctx);
    });
    await replay(tape, talk);
  }));

test('a repeated request replays in order, through a reset, and is then used up unless it may repeat', () =>
  withTapePath(async (tape) => {
    const thrice = async (ctx) => {
      const values = [await ask(ctx), await ask(ctx)];
      await ctx.reset();
      assert.deepEqual([...values, await ask(ctx)], [1, 2, 3]);
    };
    await withUpstream(ping, { tape }, (ctx, real) => {
      beStub(real, Ping, sequence(pong(1), pong(2), pong(3)));
      return thrice(ctx);
    });
    const fourth = (ctx) => thrice(ctx).then(() => ask(ctx));
    await assert.rejects(replay(tape, fourth), {
      code: 'TAPE_MISS',
      message: /used up: this request was recorded 3 times, last on line 4/,
    });
    assert.equal(await replay({ path: tape, repeat: true }, fourth), 3);
  }));

test('id 20 does not get the recording of id 1, which the miss shows', () =>
  withTapePath(async (tape) => {
    await record(tape);
    const message = [
      `The tape ${tape} has no recording for this Ping`,
      '{ id: 20 }',
      'the nearest is on line 2: { id: 1 }',
      '  id: recorded 1, got 20',
      "The reply echoes id. If its value decides nothing, give the tape ignore: ['id'].",
      'To record again, delete the tape or set WIREFAKE_TAPE=record.',
    ].join('\n  ');
    await assert.rejects(
      replay(tape, (ctx) => dial(ctx).request(Ping({ id: 20 }))),
      { code: 'TAPE_MISS', message },
    );
    await assert.rejects(
      replay(tape, (ctx) => ctx.call(Log({ line: 'x' }))),
      /it has no Log at all, only Ping/,
    );
  }));

test('an ignored field is not compared, and its echo is filled afresh', () =>
  withTapePath(async (tape) => {
    await record(tape, 9);
    const reply = await replay({ path: pathToFileURL(tape), ignore: ['Ping.id'] }, (ctx) => ctx.call(Ping({ id: 20 })));
    assert.deepEqual(reply, Pong({ id: 20, value: 9 }));
  }));

test("the one echo of a request's own header is its transaction id, and needs no ignore", () =>
  withTapePath(async (tape) => {
    const header = { transaction: field.echo(field.u8) };
    const Got = message('Got', { ...header, key: field.echo(field.u8) });
    const Get = message('Get', { ...header, key: field.u8 }, { replies: [Got] });
    const protocol = defineProtocol({ name: 'store', framing: prefixed, requests: [Get] });
    writeFileSync(tape, handWritten({ request: Get({ transaction: 1, key: 5 }), answer: [Got()] }));
    const get = (fields) => withFake(protocol, { tape }, (ctx) => ctx.call(Get(fields)));
    assert.deepEqual(await get({ transaction: 9, key: 5 }), Got({ transaction: 9, key: 5 }));
    await assert.rejects(get({ transaction: 1, key: 6 }), { code: 'TAPE_MISS' });
  }));

test('each connection gets the answers that followed its own login, whoever asks first', () =>
  withTapePath(async (tape) => {
    const line = (connection, id, value) => ({ connection, request: Ping({ id }), answer: [pong(value)] });
    writeFileSync(tape, handWritten(line(1, 10, 0), line(2, 20, 0), line(1, 0, 10), line(2, 0, 20)));
    await replay(tape, async (ctx) => {
      for (const user of [20, 10]) {
        const client = dial(ctx);
        await client.request(Ping({ id: user }));
        assert.deepEqual(await client.request(Ping({ id: 0 })), Pong({ id: 0, value: user }));
      }
    });
  }));

test('a greeting, pushes, several replies and the close replay byte for byte', () =>
  withTapePath(async (tape) => {
    const bytes = Buffer.concat([noticeBytes(2), pongBytes(1, 3), pongBytes(1, 4), noticeBytes(5)]);
    const talk = async (ctx) => {
      const client = await RawClient.connect(ctx);
      assert.deepEqual(await client.read(3), noticeBytes(1));
      await client.write(pingBytes(1));
      assert.deepEqual(await client.readToEnd(), { bytes, ending: 'FIN' });
    };
    await withUpstream(ping, { tape }, (ctx, real) => {
      real.onConnect((connection) => connection.send(Notice({ value: 1 })));
      beStub(real, Ping, fault.close(fault.raw(bytes)));
      return talk(ctx);
    });
    await replay(tape, talk);
  }));

test('the tape holds what the upstream said, so a function alters a replay as it did the recording', () =>
  withTapePath(async (tape) => {
    const doubled = (ctx) => {
      beStub(ctx, Ping, async (request, connection) => {
        const reply = await connection.forward(request);
        reply.value *= 2;
        return reply;
      });
      return ask(ctx);
    };
    const live = await withUpstream(ping, { tape }, (ctx, real) => beStub(real, Ping, pong(4)) && doubled(ctx));
    assert.deepEqual([live, await replay(tape, doubled), await replay(tape, ask)], [8, 8, 4]);
  }));

test('a replay never dials, not for a greeting and not on a miss', () =>
  withTapePath(async (tape) => {
    await record(tape);
    await withFake(ping, { timeout }, async (real) => {
      const miss = withFake(ping, { tape, upstream: real }, (ctx) => dial(ctx).request(Ping({ id: 2 })));
      await assert.rejects(miss, { code: 'TAPE_MISS' });
      await RawClient.connect(real);
      assert.equal((await real.nextConnection()).id, 1);
      assert.deepEqual([real.connections.length, real.count()], [1, 0]);
    });
  }));

test('record, replay and live can be forced, by option or by WIREFAKE_TAPE', () =>
  withTapePath(async (tape) => {
    await assert.rejects(record({ path: tape, mode: 'replay' }), { code: 'TAPE_INVALID', message: /does not exist/ });
    await assert.rejects(replay(tape, ask), { code: 'TAPE_INVALID', message: /no upstream to record/ });
    await assert.rejects(replay({ path: tape, mode: 'record' }, ask), {
      code: 'BAD_ARGUMENT',
      message: /needs an upstream/,
    });
    const live = { path: tape, mode: 'live' };
    assert.deepEqual([await record(live, 1), existsSync(tape)], [1, false]);
    assert.deepEqual([await record(tape, 2), await record(live, 3), await record(tape, 4)], [2, 3, 2]);
    assert.deepEqual([await record({ path: tape, mode: 'record' }, 5), await replay(tape, ask)], [5, 5]);
    try {
      process.env.WIREFAKE_TAPE = 'record';
      assert.deepEqual([await record(tape, 6), await record({ path: tape, mode: 'auto' }, 7)], [6, 6]);
      process.env.WIREFAKE_TAPE = 'recrod';
      await assert.rejects(record(tape), /WIREFAKE_TAPE: the value must be one of/);
    } finally {
      delete process.env.WIREFAKE_TAPE;
    }
  }));

test('a failed test writes no tape, and leaves the old one as it was', () =>
  withTapePath(async (tape) => {
    // Each way to fail, and how the test then ends. A reset verifies nothing, so that one ends well.
    const failings = [
      [() => assert.fail('the test'), /^the test$/],
      [(ctx) => void beExpect(ctx, Log, noReply, { timeout: 0 }), /^Log was expected once/],
      [
        async (ctx) => {
          beExpect(ctx, Log, noReply);
          await ctx.reset();
        },
        /^no error$/,
      ],
      [
        async (ctx) => {
          await using scope = ctx.scope({ id: 2 });
          beStub(scope, Ping, () => assert.fail('a stub'));
          await assert.rejects(scope.call(Ping({ id: 2 })));
        },
        /^a stub$/,
      ],
    ];
    const failAll = async () => {
      for (const [failing, ending] of failings) {
        let recorded;
        const { message } = await withUpstream(ping, { tape: { path: tape, mode: 'record' } }, async (ctx, real) => {
          beStub(real, Ping, pong(9));
          recorded = await ask(ctx);
          await failing(ctx);
          return { message: 'no error' };
        }).catch((error) => error);
        assert.equal(recorded, 9, message);
        assert.match(message, ending);
      }
    };
    assert.match((await warningsOf(failAll)).join(), /was not saved, because a scope or the test before a reset/);
    assert.deepEqual(readdirSync(path.dirname(tape)), []);
    await record(tape);
    const before = readFileSync(tape, 'utf8');
    await warningsOf(failAll);
    assert.deepEqual([readFileSync(tape, 'utf8'), readdirSync(path.dirname(tape))], [before, ['tape.jsonl']]);
  }));

test('a tape gets its folders, and one with no place to go fails at the start', () =>
  withTapePath(async (tape) => {
    const deep = path.join(tape, 'a/b.jsonl');
    await record(deep);
    assert.equal(await replay(deep, ask), 1);
    for (const place of [tape, path.join(deep, 'c.jsonl')]) {
      const start = startFake(ping, { upstream: '127.0.0.1:1', tape: { path: place, mode: 'record' } });
      await assert.rejects(start, { code: 'TAPE_INVALID', message: /cannot be written/ });
    }
  }));

function pingWith(value, name = 'op') {
  const Reply = message('Pong', { [name]: field.constant(field.u8, 0x81), id: field.echo(field.u8), value });
  const Request = message('Ping', { [name]: field.constant(field.u8, 0x01), id: field.u8 }, { replies: [Reply] });
  return defineProtocol({ name: 'ping', framing: prefixed, requests: [Log, Request] });
}

test('a changed message fails, warns or records again, and a refactoring is no change', () =>
  withTapePath(async (tape) => {
    await record(tape);
    assert.equal(await withFake(pingWith(field.u8, 'opcode'), { tape }, ask), 1);
    const wider = pingWith(field.u16be);
    await assert.rejects(startFake(wider, { tape }), {
      code: 'TAPE_STALE',
      message: /other definitions: Pong has changed\n/,
    });

    const warned = async () => assert.equal(await withFake(wider, { tape: { path: tape, onChange: 'warn' } }, ask), 1);
    assert.match((await warningsOf(warned))[0], /Pong has changed\n.*as far as it fits/);

    const again = (value) =>
      withUpstream(
        wider,
        { tape: { path: tape, onChange: 'record' } },
        (ctx, real) => beStub(real, wider.requests[1], pong(value)) && ask(ctx),
      );
    assert.deepEqual([await again(300), await again(400)], [300, 300]);
  }));

test('standing alone, a fake records through errors, repeats in replay, and notices a reload', () =>
  withTapePath(async (tape) => {
    await withFake(ping, { timeout }, async (real) => {
      await (await launch(ping, { tape, upstream: real }, false)).close(true);
      assert.equal(existsSync(tape), false);
      beExpect(real, Ping, fault.reset());
      beExpect(real, Ping, pong(2));
      const recording = await launch(ping, { tape, upstream: real }, false);
      await assert.rejects(ask(recording.context()), { code: 'UPSTREAM_FAILED' });
      await ask(recording.context());
      await recording.close(true);
    });
    const fake = await launch(ping, { tape }, false);
    const ctx = fake.context();
    assert.deepEqual([await ask(ctx), await ask(ctx)], [2, 2]);
    await fake.load(defineFake(pingWith(field.u16be), () => {}));
    await assert.rejects(ask(ctx), { code: 'TAPE_STALE' });
    await fake.load(defineFake(pingWith(field.u8), () => {}));
    assert.equal(await ask(ctx), 2);
    await fake.close(true);
  }));

test("with unused: 'fail', recordings that are left fail the test, and are listed", () =>
  withTapePath(async (path) => {
    const line = (id) => ({ request: Ping({ id }), answer: [pong(id)] });
    writeFileSync(path, handWritten({ greeting: [Notice({ value: 1 })] }, line(1), line(2), line(1)));
    const tape = { path, unused: 'fail' };
    const message = /2 recordings that the test did not use\n {2}line 4: Ping { id: 2 }\n {2}line 5: Ping { id: 1 }\n/;
    await assert.rejects(replay(tape, ask), { code: 'TAPE_UNUSED', message });
    await assert.rejects(
      replay(tape, () => assert.fail('its own error')),
      /its own error/,
    );
    await replay(tape, (ctx) => Promise.all([1, 2, 1].map((id) => ask(ctx, id))));
  }));

test('a wrong tape option is refused at the start', async () => {
  const wrong = [
    [5, /tape must be a path/],
    [{ path: 'a', mdoe: 'live' }, /unknown option 'mdoe'/],
    [{ path: 'a', mode: 'play' }, /tape.mode must be one of/],
    [{ path: 'a', unused: true }, /tape.unused must be one of/],
    [{ path: 'a', pace: 2 }, /tape.pace must be one of/],
    [{ path: 'a', mode: 'append' }, /needs an upstream/],
    [{ path: 'a', ignore: 'id' }, /tape.ignore must be an array/],
    [{ path: 'a', redact: ['pasword'] }, /tape.redact names 'pasword', and no message of ping has such a field/],
  ] as const;
  for (const [tape, message] of wrong)
    await assert.rejects(startFake(ping, { tape } as object), { code: 'BAD_ARGUMENT', message });
});

test.run();
