import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { beStub, defineProtocol, field, framing, message, withFake } from 'wirefake';
import { checkTape } from '../../src/tape/drift/check-tape.js';
import { RawClient } from '../../test/support/raw-client.js';
import { test } from '../../test/support/test.js';
import { timeout, withServer, withTapePath, withUpstream } from './rig.js';

const text = field.text(field.u16be, { encoding: 'utf8' });
const Said = message('Said', { spare: field.filler(1), note: text });
const Login = message('Login', { op: field.constant(field.u8, 1), user: text, password: text }, { replies: [Said] });
const Say = message('Say', { op: field.constant(field.u8, 2), line: text }, { replies: [Said] });
const db = defineProtocol({
  name: 'db',
  framing: framing.lengthPrefixed({ length: field.u16be }),
  requests: [Login, Say],
});

const tapeAt = (path) => ({ path, redact: ['password'] });
const asking =
  (...requests) =>
  async (ctx) => {
    const notes = [];
    for (const request of requests) notes.push((await ctx.call(request)).note);
    return notes;
  };
const login = (user, password) => Login({ user, password });
const replay = (tape, ...requests) => withFake(db, { tape, timeout }, asking(...requests));

async function record(path, note, ...requests) {
  await withUpstream(db, { tape: { ...tapeAt(path), mode: 'record' } }, (ctx, real) => {
    for (const type of [Login, Say]) beStub(real, type, Said({ note }));
    return asking(...requests)(ctx);
  });
  return readFileSync(path, 'utf8');
}

test('a user who is named like the password is not on the tape, and must still be that user', () =>
  withTapePath(async (path) => {
    for (const name of ['postgres', 'svc_account_01']) {
      const file = await record(path, `Welcome, ${name}`, login(name, name));
      assert.ok(!file.includes(name));
      for (const password of [name, 'dummy'])
        assert.deepEqual(await replay(tapeAt(path), login(name, password)), [`Welcome, ${name}`]);
      for (const password of [name, 'mallory'])
        await assert.rejects(replay(tapeAt(path), login('mallory', password)), {
          code: 'TAPE_MISS',
          message: /user held the value of the secret password/,
        });
      const digests = (tape) => tape.match(/"(salt|digest)":"[^"]+"/g);
      assert.deepEqual(digests(await record(path, `Welcome, ${name}`, login(name, name))), digests(file));
    }
  }));

test('a check sends such a field only if it is given the recorded value', () =>
  withTapePath(async (tape) => {
    await record(tape, 'ok', login('postgres', 'postgres'));
    await withFake(db, { timeout }, async (real) => {
      beStub(real, Login, Said({ note: 'ok' }));
      const check = (secrets) => checkTape({ protocol: db, tape, address: real, timeout, secrets });
      await assert.rejects(check({ password: 'rotated' }), /password as it was recorded/);
      assert.deepEqual((await check({ password: 'rotated', user: 'postgres' })).differences, []);
      assert.deepEqual(real.requests(Login), [login('postgres', 'rotated')]);
    });
  }));

test('a word that holds the password is left as it was', () =>
  withTapePath(async (path) => {
    await record(path, 'role administrator', login('ann', 'admin'));
    assert.deepEqual(await replay(tapeAt(path), login('ann', 'dummy')), ['role administrator']);
  }));

test('a word that is the password is given back as it was, or refused with the cause', () =>
  withTapePath(async (path) => {
    assert.doesNotMatch(await record(path, 'role admin', login('ann', 'admin')), /admin/);
    assert.deepEqual(await replay(tapeAt(path), login('ann', 'admin')), ['role admin']);
    const message = /line 2, cannot give Said as it was: a value was equal to the secret password/;
    await assert.rejects(replay(tapeAt(path), login('ann', 'dummy')), { code: 'TAPE_MISS', message });
    assert.deepEqual(await replay({ path, redact: ['password', 'note'] }, login('ann', 'dummy')), ['role dummy']);
  }));

test('a word in a request must match as it was, whatever the password is now', () =>
  withTapePath(async (path) => {
    const cd = (name) => Say({ line: `cd /home/${name}/${name}s` });
    assert.doesNotMatch(await record(path, 'ok', cd('admin'), login('ann', 'admin'), cd('admin')), /admin/);
    assert.equal((await replay(tapeAt(path), cd('admin'), login('ann', 'dummy'), cd('admin'))).length, 3);
    await assert.rejects(replay(tapeAt(path), login('ann', 'dummy'), cd('dummy')), { code: 'TAPE_MISS' });
  }));

test('a password is found inside base64 at each alignment, and another password then replays', () =>
  withTapePath(async (path) => {
    for (const user of ['ann', 'anne', 'annie']) {
      const session = (password, who = user) => [
        login(user, password),
        Say({ line: `AUTH PLAIN ${btoa(`\0${who}\0${password}`)}` }),
      ];
      const file = await record(path, 'ok', ...session('hunter-two'));
      assert.ok(!file.includes(btoa(`\0${user}\0hunter-two`).slice(-12, -4)), file);
      for (const password of ['hunter-two', 'a dummy'])
        assert.deepEqual(await replay(tapeAt(path), ...session(password)), ['ok', 'ok']);
      await assert.rejects(replay(tapeAt(path), ...session('a dummy', `x${user.slice(1)}`)), { code: 'TAPE_MISS' });
    }
  }));

const wrapped = (encoded) => encoded.replace(/.{76}(?=.)/g, '$&\r\n');
const spellings = [
  (plain) => plain,
  encodeURIComponent,
  JSON.stringify,
  (plain) => Buffer.from(plain).toString('hex'),
  (plain) => Buffer.from(plain).toString('base64'),
  (plain) => Buffer.from(plain).toString('base64url'),
  (plain) => wrapped(Buffer.from(`${'-'.repeat(45)}${plain}`).toString('base64')),
];

/** Whether a text holds the secret in any of those spellings, however the base64 is aligned. */
function holds(file, secret) {
  const plain = file.replaceAll('\\r\\n', '');
  const runs = plain.match(/[\w+/-]{8,}/g) ?? [];
  const decoded = runs.flatMap((run) =>
    [0, 1, 2, 3].flatMap((at) => ['base64', 'hex'].map((code) => Buffer.from(run.slice(at), code))),
  );
  const mark = secret.slice(0, 6);
  return plain.includes(mark) || decoded.some((bytes) => bytes.includes(mark));
}

test('whatever holds the secret, the same traffic gets the same bytes, and the secret is not in the file', () =>
  withTapePath((path) => {
    const around = fc.string({ maxLength: 12 });
    const piece = fc.tuple(fc.constantFrom(...spellings), around, around);
    const pieces = fc.array(piece, { maxLength: 3 });
    const secrets = fc.string({ unit: 'grapheme', maxLength: 6 }).map((tail) => `s3cr3t${tail}`);
    const property = fc.asyncProperty(
      secrets,
      fc.boolean(),
      pieces,
      pieces,
      pieces,
      async (password, twofold, before, after, told) => {
        const write = (list) => list.map(([spell, left, right]) => spell(left + password + right)).join(' ');
        const requests = [
          Say({ line: write(before) }),
          login(twofold ? password : 'ann', password),
          Say({ line: write(after) }),
        ];
        const replies = ['', write(told), write(after)].map((note) => db.encodeReply(Said({ note })).fill(0xee, 2, 3));
        const frames = requests.map((request) => db.encodeRequest(request));
        const serve = async (peer) => {
          for (const [at, frame] of frames.entries()) await peer.read(frame.length).then(() => peer.write(replies[at]));
        };
        const talk = async (ctx) => {
          const client = await RawClient.connect(ctx);
          for (const [at, frame] of frames.entries()) {
            await client.write(frame);
            assert.deepEqual(await client.read(replies[at].length), replies[at]);
          }
        };
        await withServer(serve, (upstream) =>
          withFake(db, { timeout, upstream, tape: { ...tapeAt(path), mode: 'record' } }, talk),
        );
        const file = readFileSync(path, 'utf8');
        assert.ok(!holds(file, password), file);
        await withFake(db, { timeout, tape: tapeAt(path) }, talk);
      },
    );
    return fc.assert(property, { seed: 12, numRuns: Number(process.env.FUZZ_RUNS ?? 12) });
  }));

test.run();
