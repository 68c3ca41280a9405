import assert from 'node:assert/strict';
import { Guard } from '../../../src/dev/inspector/guard.js';
import { startInspector } from '../../../src/dev/inspector/start-inspector.js';
import { test } from '../../../test/support/test.js';
import { withInspector } from './with-inspector.js';

const stub = { type: 'Ping', reply: { $type: 'Pong', value: 1 } };

test('it listens on loopback, and refuses to start elsewhere without a token', () =>
  withInspector(async ({ fake, url }) => {
    assert.match(url, /^http:\/\/127\.0\.0\.1:\d+$/);
    const start = (options) => startInspector([{ name: 'ping', fake }], { port: 0, ...options });
    // The guard first, so that a fault in it fails this test before anything could listen.
    for (const host of ['0.0.0.0', '::', '127.0.0.1.example']) assert.throws(() => new Guard(host, undefined), /token/);
    await assert.rejects(start({ host: '0.0.0.0' }), { code: 'BAD_ARGUMENT', message: /needs a token/ });
    assert.throws(() => new Guard('', 'secret'), /host must be/);
    await assert.rejects(start({ token: '' }), /token must be/);
    await assert.rejects(start({ port: Number(new URL(url).port) }), { code: 'PORT_IN_USE' });
    assert.equal(fake.observers.all.size, 1);
  }));

test('a foreign Host or Origin gets 403, and changes nothing', () =>
  withInspector(async ({ url, get, post }) => {
    const { host, port } = new URL(url);
    const foreign = [
      ...[`other.example:${port}`, '127.0.0.1.example', 'localhost.example', 'x@localhost', 'fake'].map((host) => ({
        host,
      })),
      ...['http://other.example', 'null', 'http://127.0.0.1:1', `${url}.example`, ''].map((origin) => ({ origin })),
      { host: 'other.example', origin: 'http://other.example' },
    ];
    for (const headers of foreign) {
      for (const response of [
        await get('/', headers),
        await get('/api/events', headers),
        await post('/api/stubs', stub, headers),
      ]) {
        assert.deepEqual([response.status, response.json.error.code], [403, 'FORBIDDEN'], JSON.stringify(headers));
      }
    }
    assert.equal((await get('/api/requests', { 'sec-fetch-site': 'cross-site' })).status, 403);
    for (const own of [host, `localhost:${port}`, '[::1]:80']) {
      const { json, headers } = await get('/api/stubs', { host: own, origin: `http://${own}` });
      assert.deepEqual([json, headers['access-control-allow-origin']], [{ stubs: [] }, undefined]);
    }
  }));

test('away from loopback, an address or a name without a dot is its own, and a domain is still foreign', () => {
  const guard = new Guard('0.0.0.0', 'secret');
  for (const host of ['192.0.2.1:7071', 'fake:7071']) guard.checkSource({ host });
  assert.throws(() => guard.checkSource({ host: 'other.example:7071' }), { status: 403 });
  assert.throws(() => guard.checkSource({}), { status: 403 });
});

test('with a token, every call needs it', () =>
  withInspector(
    async ({ get, post }) => {
      for (const path of [
        '/api/fakes',
        '/api/events',
        '/api/nothing',
        '/x/../api/requests',
        '/api/requests?token=secret',
      ]) {
        assert.equal((await get(path)).status, 401, path);
      }
      for (const authorization of ['Bearer secre', 'Bearer secret2', 'secret', 'Bearer']) {
        assert.equal((await post('/api/stubs', stub, { authorization })).json.error.code, 'BAD_TOKEN');
      }
      const authorization = 'Bearer secret';
      assert.deepEqual((await get('/api/stubs', { authorization })).json, { stubs: [] });
      assert.equal((await get('/api/stubs', { authorization, host: 'other.example' })).status, 403);
    },
    { token: 'secret' },
  ));

test('a body must be a JSON object of a limited size and depth', () =>
  withInspector(async ({ post }) => {
    const keep = { connection: 'keep-alive' };
    const large = JSON.stringify({ ...stub, where: 'x'.repeat(1024 * 1024) });
    for (const [body, headers, status, text] of [
      [JSON.stringify(stub), { 'content-type': 'text/plain' }, 415, /Content-Type: application\/json/],
      ['{"type":', {}, 400, /not JSON/],
      [Buffer.of(0x22, 0xff, 0x22), {}, 400, /UTF-8/],
      ['[]', {}, 400, /must be a JSON object/],
      ['['.repeat(50_000) + ']'.repeat(50_000), {}, 400, /nests more than 64/],
      ['{"__proto__": {"type": "Ping"}}', {}, 400, /unknown option '__proto__'/],
      [large, keep, 413, /over 1048576 bytes/],
      [large, { ...keep, 'transfer-encoding': 'chunked' }, 413, /over 1048576 bytes/],
    ]) {
      const response = await post('/api/stubs', body, headers);
      assert.equal(response.status, status);
      assert.match(response.json.error.message, text);
    }
    assert.equal((await post('/api/stubs', `\ufeff${JSON.stringify(stub)}`)).status, 201);
  }));

test("it serves the page's four files under a strict policy, and no others", () =>
  withInspector(async ({ get }) => {
    for (const path of ['/', '/main.js', '/style.css', '/icon.svg']) {
      const { status, headers } = await get(path);
      assert.equal(status, 200);
      assert.match(headers['content-security-policy'], /^default-src 'none'; script-src 'self';/);
      assert.doesNotMatch(headers['content-security-policy'], /unsafe|\*/);
    }
    for (const path of ['/../../package.json', '/%2e%2e/esm/index.js', '//', '/constructor']) {
      assert.equal((await get(path)).status, 404, path);
    }
  }));

test.run();
