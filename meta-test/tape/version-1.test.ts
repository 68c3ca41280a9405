import assert from 'node:assert/strict';
import { copyFileSync, readFileSync } from 'node:fs';
import { beStub, fault, withFake } from 'wirefake';
import { checkTape } from '../../src/tape/drift/check-tape.js';
import { SocketClient, send1 } from '../../test/support/http-clients.js';
import { hex, RawClient } from '../../test/support/raw-client.js';
import { test } from '../../test/support/test.js';
import { json } from '../support/shop.js';
import * as old from './fixtures/version-1-protocols.js';
import { entriesOf, timeout, withTapePath, withUpstream } from './rig.js';

// Every release must replay these tapes. If a change to wirefake makes one fail, the change is wrong.
const fixture = (name) => `meta-test/tape/fixtures/version-1-${name}.jsonl`;
const replay = (protocol, name, options, body) =>
  withFake(protocol, { timeout, tape: { path: fixture(name), ...options } }, body);
const redact = ['password', 'token'];

test('a framed tape replays whole, and tells a push from a reply of the same type', async () => {
  await replay(old.gauge, 'framed', { ignore: ['id'], unused: 'fail' }, async (ctx) => {
    const client = await RawClient.connect(ctx);
    await client.write(hex('02 01 07  01 02'));
    assert.deepEqual(await client.readToEnd(), { bytes: hex('03 81 00 09  03 81 07 05'), ending: 'FIN' });
  });
  const reply = await replay(old.gauge, 'framed', {}, (ctx) => ctx.call(old.Read({ id: 1 })));
  assert.deepEqual(reply, old.Level({ id: 1, value: 5 }));
});

test('a redacted tape replays whole, with or without its options, and does not welcome another user', async () => {
  for (const options of [{ redact }, {}]) {
    await replay(old.vault, 'redacted', { ...options, unused: 'fail' }, async (ctx) => {
      const { note, token } = await ctx.call(old.Enter({ user: 'ann', password: 'another' }));
      assert.equal(note, 'Hello, ann');
      assert.equal((await ctx.call(old.Open({ auth: `token ${token}` }))).seen, btoa(token));
      assert.equal((await ctx.call(old.Enter({ user: 'postgres', password: 'postgres' }))).note, 'Hello, postgres');
    });
  }
  const mallory = (ctx) => ctx.call(old.Enter({ user: 'mallory', password: 'postgres' }));
  await assert.rejects(replay(old.vault, 'redacted', { redact }, mallory), { code: 'TAPE_MISS' });
});

test('an HTTP tape replays whole, with a redirect that stays with the fake and any boundary', () =>
  replay(old.site, 'http', { redact: ['body.password'], unused: 'fail' }, async (ctx) => {
    const login = await send1(ctx, '/login', json('{"user":"ann","password":"another"}'));
    assert.equal(login.text, '{"id":18446744073709551616}');
    assert.equal((await send1(ctx, '/pages/old')).headers.location, `${ctx.url}/pages/new`);
    assert.equal((await send1(ctx, '/pages/away')).headers.location, 'https://example.com/elsewhere');
    const cookie = login.headers['set-cookie'][0].split(';')[0];
    assert.equal((await send1(ctx, '/pages/new', { headers: { cookie } })).text, '\0\xff');
    const headers = { 'content-type': 'multipart/form-data; boundary=other' };
    const body = '--other\r\nContent-Disposition: form-data; name="a"\r\n\r\none\r\n--other--\r\n';
    assert.equal((await send1(ctx, '/files', { method: 'POST', headers, body })).text, 'stored');
  }));

test('a WebSocket tape replays whole', () =>
  replay(old.ticker, 'websocket', { ignore: ['id'], unused: 'fail' }, async (ctx) => {
    const client = await SocketClient.open(ctx, '/ticks');
    assert.deepEqual(await client.json(), { op: 'tick', price: 1 });
    client.send({ op: 'subscribe', id: 8, topic: 'tea' });
    assert.deepEqual(await client.json(), { op: 'subscribed', id: 8, topic: 'tea' });
    assert.deepEqual(await client.json(), { op: 'tick', price: 2.5 });
  }));

test('a check takes version 1, and finds its drift', () =>
  withFake(old.gauge, { timeout }, async (real) => {
    let level = '05';
    beStub(real, old.Read, () => fault.raw(hex(`03 81 00 09  03 81 01 ${level}`)));
    beStub(real, old.Reset, fault.close());
    const check = () => checkTape({ protocol: old.gauge, tape: fixture('framed'), address: real, timeout });
    assert.deepEqual(await check(), { exchanges: 2, differences: [] });
    level = '06';
    const drift = { line: 2, request: 'Read', field: 'Level.value', recorded: '5', actual: '6' };
    assert.deepEqual((await check()).differences, [drift]);
  }));

test('to append to version 1 gives version 2, which says what the old one left to be guessed', () =>
  withTapePath(async (path) => {
    copyFileSync(fixture('framed'), path);
    await withUpstream(old.gauge, { tape: { path, mode: 'append' } }, (ctx, real) => {
      beStub(real, old.Read, old.Level({ value: 6 }));
      return ctx.call(old.Read({ id: 2 }));
    });
    assert.match(readFileSync(path, 'utf8'), /^{"wirefake":"tape","version":2,.*"ignore":\["id"\]/);
    const level = (value) => ({ $type: 'Level', value });
    assert.deepEqual(entriesOf(path), [
      { connection: 1, request: old.Read({ id: 1 }), answer: [{ push: { ...level(9), id: 0 } }, level(5)] },
      { connection: 1, request: old.Reset(), answer: [], close: true },
      { connection: 2, request: old.Read({ id: 2 }), answer: [level(6)] },
    ]);
  }));

test.run();
