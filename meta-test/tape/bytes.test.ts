import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import zlib from 'node:zlib';
import { defineProtocol, field, framing, message, withFake } from 'wirefake';
import { keepWire } from '../../src/codec/wire.js';
import { checkTape } from '../../src/tape/drift/check-tape.js';
import { Recorder } from '../../src/tape/record/recorder.js';
import { resolveTape } from '../../src/tape/tape-settings.js';
import { send1 } from '../../test/support/http-clients.js';
import { hex, RawClient } from '../../test/support/raw-client.js';
import { test } from '../../test/support/test.js';
import { json, shop } from '../support/shop.js';
import { timeout, withServer, withTapePath } from './rig.js';

const prefixed = framing.lengthPrefixed({ length: field.u8 });
const latin1 = (text) => Buffer.from(text, 'latin1');
const framed = (bytes) => Buffer.concat([Buffer.of(bytes.length), bytes]);

/** Sends bytes, closes its side, and gives all that comes back. */
const exchange = (bytes) => async (ctx) => {
  const client = await RawClient.connect(ctx);
  client.socket.end(bytes);
  return (await client.readToEnd()).bytes;
};

const replying = (reply) => (peer) => peer.read(1).then(() => peer.write(reply));
const record = (protocol, tape, reply, use) =>
  withServer(replying(reply), (upstream) =>
    withFake(protocol, { timeout, upstream, tape: { mode: 'record', ...tape } }, use),
  );
const replay = (protocol, tape, use) => withFake(protocol, { timeout, tape }, use);

const Paid = message('Paid', {
  id: field.echo(field.text(field.u8)),
  spare: field.filler(2),
  pin: field.bcd(4),
  amount: field.packed({ digits: 3 }),
});
const Pay = message(
  'Pay',
  { id: field.text(field.u8), spare: field.filler(1), pin: field.bcd(4) },
  { replies: [Paid] },
);
const till = defineProtocol({ name: 'till', framing: prefixed, requests: [Pay] });

test('filler and a sign replay as they came, around another echo, another secret and an edit', () =>
  withTapePath(async (path) => {
    const tape = { path, ignore: ['id'], redact: ['pin'] };
    const [request, reply] = [hex('05 01 61 ee 97 53'), hex('08 01 61 ab cd 97 53 12 3f')];
    assert.deepEqual(await record(till, tape, reply, exchange(request)), reply);
    assert.doesNotMatch(readFileSync(path, 'utf8').replace(/^.*/, ''), /9753/);
    assert.deepEqual(await replay(till, tape, exchange(request)), reply);
    assert.deepEqual(
      await replay(till, tape, exchange(hex('06 02 62 63 00 11 22'))),
      hex('09 02 62 63 ab cd 11 22 12 3f'),
    );

    let sent;
    const serve = async (peer) => {
      sent = await peer.read(request.length);
      await peer.write(reply);
    };
    const checked = await withServer(serve, (address) =>
      checkTape({ protocol: till, tape: path, address, timeout, secrets: { pin: '9753' } }),
    );
    assert.deepEqual([sent, checked.differences], [request, []]);

    writeFileSync(path, readFileSync(path, 'utf8').replace('"amount":"123"', '"amount":"456"'));
    assert.deepEqual(await replay(till, tape, exchange(request)), hex('08 01 61 ab cd 97 53 45 6c'));
  }));

test('a secret that was left in filler is not on the tape', () =>
  withTapePath(async (path) => {
    const Ok = message('Ok', { spare: field.filler(10) });
    const Login = message('Login', { password: field.text('rest') }, { replies: [Ok] });
    const protocol = defineProtocol({ name: 'leaky', framing: prefixed, requests: [Login] });
    const [tape, reply] = [{ path, redact: ['password'] }, framed(latin1('\x01hunter-22'))];
    await record(protocol, tape, reply, exchange(framed(latin1('hunter-22'))));
    assert.doesNotMatch(readFileSync(path, 'utf8'), /hunter|68756e74/);
    assert.deepEqual(await replay(protocol, tape, exchange(framed(latin1('hunter-22')))), reply);
    assert.equal((await replay(protocol, tape, exchange(framed(latin1('x'))))).length, 11);
  }));

const response = (body, head = '') =>
  Buffer.concat([
    latin1(
      `HTTP/1.1 200 Fine\r\nContent-Type: application/json\r\n${head}Content-Length: ${body.length}\r\nX-ETag: 1\r\n\r\n`,
    ),
    body,
  ]);
const spelt = (key) =>
  Buffer.from(`{ "price": 1.0,\n "rate": 0.12345678901234567891, "${key}": ["\\u00e9", "${key}!"] }`);
const get = (key) =>
  exchange(
    `GET /items/1 HTTP/1.1\r\nHost: a\r\nAccept-Encoding: gzip, deflate, br\r\nX-Api-Key: ${key}\r\nConnection: close\r\n\r\n`,
  );

test('an HTTP response replays byte for byte: its head, its JSON and its compression, with a secret in it or not', () =>
  withTapePath(async (path) => {
    const codings = [
      ['', (bytes) => bytes],
      ['Content-Encoding: gzip\r\n', zlib.gzipSync],
      ['Content-Encoding: br\r\n', zlib.brotliCompressSync],
    ];
    for (const [head, pack] of codings) {
      for (const inside of ['open', 'key-4711']) {
        const live = await record(shop, { path }, response(pack(spelt(inside)), head), get('key-4711'));
        assert.ok(live.includes(pack(spelt(inside))));
        assert.doesNotMatch(readFileSync(path, 'utf8'), /key-4711/);
        assert.ok(inside === 'open' || !readFileSync(path, 'utf8').includes(pack(spelt(inside)).toString('hex')));
        assert.deepEqual(await replay(shop, path, get('key-4711')), live);
      }
      assert.ok((await replay(shop, path, get('k2'))).includes(pack(spelt('k2'))));
    }
  }));

test('a body that is not JSON, a redirect and a cookie that is no secret replay as they should', () =>
  withTapePath(async (path) => {
    const post = (ctx) => send1(ctx, '/items', json('{"a":'));
    const serve = async (peer) => {
      const head = `Location: http://127.0.0.1:${peer.socket.localPort}/items/2\r\nSet-Cookie: currency=USD\r\nSet-Cookie: tz=Europe/Berlin\r\n`;
      await replying(response(latin1('{"currency":"USD","tz":"Europe/Berlin"}'), head))(peer);
    };
    await withServer(serve, (upstream) => withFake(shop, { timeout, upstream, tape: path }, post));
    await replay(shop, path, async (ctx) => {
      const { text, headers } = await post(ctx);
      assert.deepEqual([text, headers.location], ['{"currency":"USD","tz":"Europe/Berlin"}', `${ctx.url}/items/2`]);
    });
    const checked = await withServer(serve, (address) => checkTape({ protocol: shop, tape: path, address, timeout }));
    assert.deepEqual(checked.differences, []);
  }));

test('a multipart body matches whatever its boundaries, and other content misses', () =>
  withTapePath(async (path) => {
    const upload = (outer, inner, content) => async (ctx) => {
      const nested = `Content-Type: multipart/mixed; boundary=${inner}\r\n\r\n--${inner}\r\n\r\n${content}\r\n--${inner}--`;
      const headers = { 'content-type': `multipart/form-data; boundary="${outer}"` };
      return (
        await send1(ctx, '/items', { method: 'POST', headers, body: `--${outer}\r\n${nested}\r\n--${outer}--\r\n` })
      ).status;
    };
    await record(shop, { path }, response(latin1('{}')), upload('a', 'b', 'a --a b'));
    assert.doesNotMatch(readFileSync(path, 'utf8'), /"host"/);
    assert.equal(await replay(shop, path, upload('----x (1)', 'y--', 'a --a b')), 200);
    await assert.rejects(replay(shop, path, upload('c', 'b', 'a --c b')), { code: 'TAPE_MISS' });
  }));

test('a tape of bytes alone outlives renamed and split fields, and keeps its secrets', () =>
  withTapePath(async (path) => {
    const host = { protocol: till, fail: assert.fail };
    const settings = resolveTape({ tape: { path, redact: ['pin'] }, linked: true }, till);
    const recorder = new Recorder(settings, till, { bytes: true });
    const track = recorder.connection(host, false);
    const request = keepWire(Pay({ id: 'a', pin: 9753 }), { body: hex('01 61 ee 97 53') });
    track.sent(request);
    track.received(
      keepWire(Paid({ id: 'a', pin: 9753, amount: '123' }), { body: hex('01 61 ab cd 97 53 12 3f') }),
      request,
    );
    await recorder.close(host, true);
    assert.doesNotMatch(readFileSync(path, 'utf8'), /9753|Pay|definitions/);

    const code = { high: field.u8, low: field.u8 };
    const Done = message('Done', {
      ref: field.echo(field.text(field.u8)),
      kind: field.u16be,
      ...code,
      sum: field.bytes(2),
    });
    const Do = message('Do', { ref: field.text(field.u8), flag: field.u8, ...code }, { replies: [Done] });
    const refined = defineProtocol({ name: 'till', framing: prefixed, requests: [Do] });
    const [asked, told] = [hex('05 01 62 ee 11 22'), hex('08 01 62 ab cd 11 22 12 3f')];
    assert.deepEqual(await replay(till, { path, ignore: ['id'] }, exchange(asked)), told);
    assert.deepEqual(await replay(refined, { path, ignore: ['ref'] }, exchange(asked)), told);
    await assert.rejects(replay(refined, { path, ignore: ['ref'] }, exchange(hex('05 01 62 00 11 22'))), {
      code: 'TAPE_MISS',
    });
  }));

test.run();
