import assert from 'node:assert/strict';
import {
  appendFileSync,
  existsSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { beStub, startFake, withFake } from 'wirefake';
import { RawClient } from '../../test/support/raw-client.js';
import { run, runNode } from '../../test/support/run-node.js';
import { test } from '../../test/support/test.js';
import { Log, Notice, noticeBytes, Ping, Pong, ping, pingBytes, pongBytes } from '../support/ping.js';
import { Enter, Entered, Open, Opened, vault } from './fixtures/version-1-protocols.js';
import { entriesOf, handWritten, timeout, warningsOf, withTapePath, withUpstream } from './rig.js';

const CRASH = 'meta-test/tape/fixtures/crash.mjs';
const line = (id, value) => ({ request: Ping({ id }), answer: [Pong({ value })] });
const old = handWritten(line(1, 1));
const ask = async (ctx, id = 1) => (await ctx.call(Ping({ id }))).value;
const replay = (tape, id?) => withFake(ping, { tape, timeout }, (ctx) => ask(ctx, id));
const filesBeside = (tape) => readdirSync(dirname(tape)).sort();
const record = (tape, value, body = ask) =>
  withUpstream(ping, { tape }, (ctx, real) => beStub(real, Ping, Pong({ value })) && body(ctx));

test('after kill -9 the old tape is unharmed, all that was complete replays, and no later run loses it', () =>
  withTapePath(async (tape) => {
    const draft = `${tape}.unfinished`;
    writeFileSync(tape, old);
    assert.equal((await runNode([CRASH, tape])).code, null);
    appendFileSync(draft, Buffer.from('{"connection":1,"request":{"$type":"é').subarray(0, -1));
    assert.deepEqual([readFileSync(tape, 'utf8'), statSync(draft).mode & 0o777], [old, 0o600]);
    const [kept] = await warningsOf(async () => assert.equal(await replay(tape), 1));
    assert.ok(kept.includes(`rename ${draft} to the tape`), kept);
    assert.deepEqual([await replay(draft, 1), await replay(draft, 100)], [9, 9]);

    rmSync(tape);
    assert.match((await warningsOf(async () => assert.equal(await replay(tape, 50), 9)))[0], /is replayed from/);
    // The test that was killed has not passed, so with an upstream at hand it is recorded anew.
    const [moved] = await warningsOf(async () => assert.equal(await record(tape, 2), 2));
    const [, aside] = /kept as (\S+),/.exec(moved);
    renameSync(aside, tape);
    assert.deepEqual([await replay(tape, 100), filesBeside(tape)], [9, ['tape.jsonl']]);
  }));

test('a disk that fills up fails the test, says what to do, and leaves all that was complete', () =>
  withTapePath(async (tape) => {
    writeFileSync(tape, old);
    const { stdout } = await run('sh', ['-c', 'ulimit -f 4; exec "$@"', 'sh', process.execPath, CRASH, tape]);
    assert.match(
      stdout,
      /cannot be recorded any further: EFBIG.*\n {2}The tape is as it was.*unfinished: to keep it, rename/,
    );
    assert.equal(readFileSync(tape, 'utf8'), old);
    renameSync(`${tape}.unfinished`, tape);
    const last = JSON.parse(readFileSync(tape, 'utf8').split('\n').at(-2)).request.id;
    assert.deepEqual([last > 10, await replay(tape, 1), await replay(tape, last)], [true, 9, 9]);
  }));

test('an exchange is on the disk before its reply arrives, and a second recorder is refused until the first ends', () =>
  withTapePath(async (path) => {
    const tape = { path, mode: 'record' };
    await record(tape, 3, async (ctx) => {
      await ask(ctx);
      assert.equal(await replay(`${path}.unfinished`), 3);
      await assert.rejects(record(tape, 4), { code: 'TAPE_IN_USE', message: /by another fake of this process/ });
    });
    assert.deepEqual([await replay(path), await record(tape, 4), filesBeside(path)], [3, 4, ['tape.jsonl']]);
  }));

test('a tape that cannot be replaced fails the test, and its recording is kept', () =>
  withTapePath(async (tape) => {
    const blocked = record(tape, 3, async (ctx) => {
      await ask(ctx);
      await record(`${tape}/in-the-way.jsonl`, 1);
    });
    await assert.rejects(blocked, { code: 'TAPE_INVALID', message: /was not saved: .*\n.*What was recorded is in/ });
    assert.equal(await replay(`${tape}.unfinished`), 3);
  }));

test('a failed scope keeps the tape from being saved, and that is said', () =>
  withTapePath((tape) =>
    withFake(ping, { timeout }, async (real) => {
      beStub(real, Ping, Pong({ value: 1 }));
      const ctx = await startFake(ping, { tape, upstream: real, timeout });
      await ask(ctx);
      const scope = ctx.scope({ id: 2 });
      beStub(scope, Ping, () => assert.fail('a stub'));
      await assert.rejects(scope.call(Ping({ id: 2 })));
      await assert.rejects(scope.stop());
      assert.match((await warningsOf(() => ctx.stop()))[0], /was not saved/);
      assert.equal(existsSync(tape), false);
    }),
  ));

const serveVault = (real) => {
  beStub(real, Enter, ({ user }) => Entered({ note: '', token: `token-of-${user}` }));
  beStub(real, Open, ({ auth }) => Opened({ seen: `${auth} and hunter-two` }));
};

test('a secret is kept out of the unfinished file from when it is known, and out of the tape altogether', () =>
  withTapePath(async (path) => {
    await withUpstream(vault, { tape: { path, redact: ['password'] } }, async (ctx, real) => {
      serveVault(real);
      await ctx.call(Open({ auth: 'early' }));
      await ctx.call(Enter({ user: 'ann', password: 'hunter-two' }));
      await ctx.call(Open({ auth: 'late' }));
      assert.deepEqual(readFileSync(`${path}.unfinished`, 'utf8').match(/\w* ?(and )?hunter/g), ['early and hunter']);
    });
    assert.doesNotMatch(readFileSync(path, 'utf8'), /hunter/);
  }));

test('append replays what is there, records the rest, keeps notes, and dials only if it must', () =>
  withTapePath(async (path) => {
    const tape = { path, mode: 'append' };
    const before = handWritten({ greeting: [Notice({ value: 1 })] }, { ...line(1, 1), note: 'mine' });
    writeFileSync(path, before);
    const visit = async (ctx) => {
      const client = await RawClient.connect(ctx);
      await client.write(pingBytes(1));
      await client.read(7);
      client.socket.end(Buffer.concat([pingBytes(2), pingBytes(1)]));
      assert.deepEqual((await client.readToEnd()).bytes, Buffer.concat([pongBytes(2, 5), pongBytes(1, 5)]));
      return client;
    };
    const appending = (body) =>
      withUpstream(ping, { tape }, (ctx, real) => {
        real.onConnect((connection) => connection.send(Notice({ value: 2 })));
        beStub(real, Ping, Pong({ value: 5 }));
        return body(ctx).then(() => real.requests(Ping).map(({ id }) => id));
      });
    assert.deepEqual([await appending(ask), readFileSync(path, 'utf8')], [[], before]);
    await assert.rejects(appending((ctx) => visit(ctx).then(() => ctx.call(Log({ line: 1 })))));
    assert.deepEqual([readFileSync(path, 'utf8'), filesBeside(path)], [before, ['tape.jsonl']]);
    assert.deepEqual([await appending(visit), await appending(visit)], [[2, 1], []]);
    assert.equal(entriesOf(path)[1].note, 'mine');
    await withFake(ping, { tape: { path, unused: 'fail' }, timeout }, async (ctx) => {
      await visit(ctx);
      assert.deepEqual(await (await RawClient.connect(ctx)).read(3), noticeBytes(1));
    });
  }));

test('append knows the secrets of what it replays, and gives new ones new names', () =>
  withTapePath(async (path) => {
    const tape = { path, mode: 'append', redact: ['password', 'token'] };
    const enter = (ctx, user, password) => ctx.call(Enter({ user, password }));
    await withUpstream(vault, { tape }, (ctx, real) => serveVault(real) ?? enter(ctx, 'ann', 'hunter-two'));
    const visit = async (ctx, password) => {
      const tokens = [await enter(ctx, 'ann', password), await enter(ctx, 'bob', 'other-one')].map(
        ({ token }) => token,
      );
      assert.notEqual(tokens[0], tokens[1]);
      assert.equal((await ctx.call(Open({ auth: 'x' }))).seen, `x and ${password}`);
    };
    await withUpstream(vault, { tape }, (ctx, real) => serveVault(real) ?? visit(ctx, 'hunter-two'));
    assert.doesNotMatch(readFileSync(path, 'utf8'), /hunter|other-one|token-of/);
    await withFake(vault, { tape: { ...tape, mode: 'replay' } }, (ctx) => visit(ctx, 'dummy'));
  }));

test.run();
