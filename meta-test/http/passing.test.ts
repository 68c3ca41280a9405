import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import http from 'node:http';
import { gzipSync } from 'node:zlib';
import { beExpect, beStub, defineProtocol, field, framing, message, withFake } from 'wirefake';
import { httpProtocol, respond, route } from 'wirefake/http';
import { WebSocketServer } from 'ws';
import { SocketClient, send1, versions } from '../../test/support/http-clients.js';
import { hex, RawClient } from '../../test/support/raw-client.js';
import { seen } from '../../test/support/seen.js';
import { test } from '../../test/support/test.js';
import { timeout, withTapePath, withUpstream } from '../tape/rig.js';

const Get = route('Get', 'GET /:name');
const Post = route('Post', 'POST /:name');
const api = httpProtocol({ name: 'api', requests: [Get, Post] });
const asJson = { 'content-type': 'application/json' };

async function withServer(handler, body) {
  const server = http.createServer(handler);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  try {
    await body({ port: server.address().port });
  } finally {
    server.close();
  }
}

/** The same requests through the proxy, as they are recorded, and from the tape alone. */
const liveAndReplayed = (handler, ask) =>
  withTapePath(async (tape) => {
    await withServer(handler, async (upstream) => {
      await withFake(api, { timeout, upstream }, ask);
      await withFake(api, { timeout, upstream, tape }, ask);
    });
    await withFake(api, { timeout, tape }, (ctx) => ask(ctx, tape));
  });

const spelt = '{ "price": 1.0, "rate": 0.12345678901234567891, "name": "\\u0041" }';

test('JSON keeps its spelling, and a compressed body its bytes, live and replayed', () => {
  const packed = gzipSync(spelt, { level: 1 });
  const handler = ({ url }, response) =>
    url === '/plain'
      ? response.writeHead(200, asJson).end(spelt)
      : response.writeHead(200, { ...asJson, 'content-encoding': 'gzip' }).end(packed);
  return liveAndReplayed(handler, async (ctx) => {
    assert.equal((await send1(ctx, '/plain')).text, spelt);
    const { text, headers } = await send1(ctx, '/packed', { headers: { 'accept-encoding': 'gzip' } });
    assert.deepEqual([text, headers['content-encoding']], [packed.toString('latin1'), 'gzip']);
  });
});

test('headers keep their spelling, their order and their repeats, and the response gains none', () => {
  let heard;
  const handler = (request, response) => {
    heard = request.rawHeaders;
    response.sendDate = false;
    response.writeHead(299, 'Quite Fine', ['X-B', '1', 'x-a', '2', 'X-B', '3', 'Content-Length', '2']).end('ok');
  };
  return withServer(handler, (upstream) =>
    withFake(api, { timeout, upstream }, async (ctx) => {
      const client = await RawClient.connect(ctx);
      await client.write('GET /a HTTP/1.1\r\nX-Two: 1\r\nHOST: fake\r\nx-two: 2\r\nConnection: close\r\n\r\n');
      const head = 'HTTP/1.1 299 Quite Fine\r\nX-B: 1\r\nx-a: 2\r\nX-B: 3\r\nContent-Length: 2\r\nConnection: close';
      assert.equal(`${(await client.readToEnd()).bytes}`, `${head}\r\n\r\nok`);
      assert.deepEqual(heard, [
        'X-Two',
        '1',
        'HOST',
        `127.0.0.1:${upstream.port}`,
        'x-two',
        '2',
        'Connection',
        'keep-alive',
      ]);
    }),
  );
});

const refuse = async (request, response) => response.writeHead(422).end(Buffer.concat(await request.toArray()));
const broken = { method: 'POST', headers: asJson, body: '{"a":' };

test("a body that cannot be parsed gets the upstream's own verdict, live and replayed", () =>
  liveAndReplayed(refuse, async (ctx) => {
    beStub(ctx, Post, respond(200), { where: { params: { name: 'other' } } });
    const { status, text } = await send1(ctx, '/a', broken);
    assert.deepEqual([status, text], [422, '{"a":']);
  }));

test('such a body does not slip past a rule that it might match', () =>
  withServer(refuse, async (upstream) => {
    const run = withFake(api, { timeout, upstream }, (ctx) => {
      beExpect(ctx, Post, respond(200), { times: 0, where: { body: { a: 1 } } });
      return send1(ctx, '/a', broken);
    });
    await assert.rejects(run, { code: 'BAD_BODY' });
  }));

test('a response in a coding that is unknown, or broken, passes as it is', () =>
  liveAndReplayed(
    ({ url }, response) => response.writeHead(200, { ...asJson, 'content-encoding': url.slice(1) }).end('???'),
    async (ctx) => {
      for (const coding of ['gzip', 'compress']) {
        const { text, headers } = await send1(ctx, `/${coding}`);
        assert.deepEqual([text, headers['content-encoding']], ['???', coding]);
      }
    },
  ));

test('a redirect to the upstream stays with the fake, and one to elsewhere is left alone', () => {
  let upstreamPort;
  const handler = ({ url, socket }, response) => {
    upstreamPort = socket.localPort;
    const origins = {
      '/own': `http://127.0.0.1:${upstreamPort}`,
      '/named': `//LOCALHOST:${upstreamPort}`,
      '/other': 'http://127.0.0.1:1',
    };
    response.writeHead(302, { Location: `${origins[url]}/next?a=1` }).end();
  };
  return liveAndReplayed(handler, async (ctx, tape) => {
    const locations = [];
    for (const name of ['/own', '/named', '/other']) locations.push((await send1(ctx, name)).headers.location);
    assert.deepEqual(locations, [`${ctx.url}/next?a=1`, `${ctx.url}/next?a=1`, 'http://127.0.0.1:1/next?a=1']);
    if (tape) assert.doesNotMatch(readFileSync(tape, 'utf8'), new RegExp(`:${upstreamPort}/`));
  });
});

for (const [version, send] of versions) {
  test(`on ${version} a redirect stays with the fake`, () =>
    withUpstream(api, {}, async (ctx, real) => {
      beStub(real, Get, respond(302, undefined, { location: `${real.url}/next` }));
      assert.equal((await send(ctx, '/a')).headers.location, `${ctx.url}/next`);
    }));
}

test('filler, frames that are not declared and the code of a close pass through a WebSocket', async () => {
  const Padded = message('Padded', { op: field.constant(field.u8, 1), spare: field.filler(2), id: field.u8 });
  const wire = defineProtocol({
    name: 'padded',
    framing: framing.lengthPrefixed({ length: field.u8 }),
    requests: [Padded],
  });
  const protocol = httpProtocol({ name: 'sockets', websockets: { '/ws': wire } });
  const server = new WebSocketServer({ port: 0, host: '127.0.0.1' });
  await once(server, 'listening');
  const closed = new Promise((resolve) =>
    server.on('connection', (ws) =>
      ws.on('message', (data) => ws.send(data)).on('close', (...how) => resolve(how.join())),
    ),
  );
  await withFake(protocol, { timeout, upstream: { port: server.address().port } }, async (ctx) => {
    const client = await SocketClient.open(ctx, '/ws');
    for (const frame of [hex('04 01 abcd 07'), hex('02 55 66')]) {
      client.ws.send(frame);
      assert.deepEqual(await client.next(), frame);
    }
    const gone = seen(ctx, 'disconnect');
    client.ws.close(4001, 'enough');
    await gone;
    assert.equal(await closed, '4001,enough');
  }).finally(() => server.close());
});

test.run();
