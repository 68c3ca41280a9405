import assert from 'node:assert/strict';
import { once } from 'node:events';
import http from 'node:http';
import http2 from 'node:http2';
import { gzipSync } from 'node:zlib';
import { beExpect, beStub, fault, noReply, startFake, withFake } from 'wirefake';
import { closeSocket, httpProtocol, httpReply, respond, route } from 'wirefake/http';
import { connect2, SocketClient, send1, send2, versions } from '../../test/support/http-clients.js';
import { seen } from '../../test/support/seen.js';
import { test } from '../../test/support/test.js';
import { Ping, Pong, pingBytes, pongBytes } from '../support/ping.js';
import { AddItem, failing, GetItem, HeadItem, Join, json, News, Note, Price, Quote, shop } from '../support/shop.js';
import { timeout, withUpstream } from '../tape/rig.js';

/** Runs `body` with a fake in front of one of Node's own servers. */
async function inFrontOf(server, body) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  try {
    await withFake(shop, { timeout, upstream: `http://127.0.0.1:${server.address().port}` }, body);
  } finally {
    await new Promise((resolve) => server.close(resolve));
  }
}

test('what no stub takes reaches a real server byte for byte, on one connection', async () => {
  const heard = [];
  const packed = gzipSync('{"id":12345678901234567890}');
  const server = http.createServer(async (request, response) => {
    const { url, headers, socket } = request;
    heard.push([url, `${Buffer.concat(await request.toArray())}`, headers['accept-encoding'], socket.remotePort]);
    assert.equal(headers.host, `127.0.0.1:${socket.localPort}`);
    response.writeHead(201, {
      'content-type': 'application/json',
      'content-encoding': 'gzip',
      'set-cookie': ['a', 'b'],
    });
    response.end(packed);
  });
  await inFrontOf(server, async (ctx) => {
    beStub(ctx, GetItem, respond(404));
    const agent = new http.Agent({ keepAlive: true });
    const sent = { ...json('{ "price": 1.50 }'), agent };
    sent.headers['accept-encoding'] = 'zstd, gzip';
    assert.equal((await send1(ctx, '/items/1', { agent })).status, 404);
    for (let turn = 0; turn < 2; turn++) {
      const { status, headers, text } = await send1(ctx, '/items?a=b+c&d', sent);
      assert.deepEqual([status, headers['set-cookie'], text], [201, ['a', 'b'], packed.toString('latin1')]);
      assert.equal(headers['content-encoding'], 'gzip');
    }
    const expected = ['/items?a=b+c&d', '{ "price": 1.50 }', 'zstd, gzip', heard[0][3]];
    assert.deepEqual(heard, [expected, expected]);
  });
});

test('a client with prior knowledge reaches a server that speaks only HTTP/2', () =>
  inFrontOf(
    http2.createServer((request, response) => {
      response.setHeader('content-type', 'application/json');
      request.pipe(response);
    }),
    async (ctx) => {
      const session = connect2(ctx);
      const echoed = await Promise.all(['[1]', '"two"'].map((body) => send2(session, '/items', json(body))));
      assert.deepEqual(
        echoed.map(({ text }) => text),
        ['[1]', '"two"'],
      );
    },
  ));

for (const [version, send] of versions) {
  test(`${version}: a function alters the request and the response`, () =>
    withUpstream(shop, {}, async (ctx, real) => {
      beExpect(real, AddItem, ({ body }) => respond(201, { ...body, id: 1 }));
      beExpect(ctx, AddItem, async (request, connection) => {
        request.body.name = 'altered';
        const response = await connection.forward(request);
        return { ...response, status: 202, body: { ...response.body, extra: true } };
      });
      const { status, text } = await send(ctx, '/items', json('{"name":"a"}'));
      assert.deepEqual([status, text], [202, '{"name":"altered","id":1,"extra":true}']);
    }));

  test(`${version}: HEAD, 204, bytes, broken JSON and a server that closes each time all pass`, () =>
    withUpstream(shop, {}, async (ctx, real) => {
      beStub(real, HeadItem, respond(200, 'abc'));
      assert.equal((await send(ctx, '/items/1', { method: 'HEAD' })).headers['content-length'], '3');
      const type = { 'content-type': 'application/json' };
      for (const [reply, text] of [
        [respond(204), ''],
        [respond(200, Buffer.of(0xff)), '\xff'],
        [respond(502, '<html>', type), '<html>'],
        [fault.close(respond(200, 'last')), 'last'],
      ]) {
        beExpect(real, GetItem, reply);
        assert.equal((await send(ctx, '/items/1')).text, text);
      }
    }));

  test(`${version}: an upstream that refuses, resets, cuts short, stalls or sends too much is a clear error`, async () => {
    const gone = await startFake(shop);
    await gone.goDown();
    const { error } = await failing((ctx) => send(ctx, '/items/1'), { upstream: gone });
    await gone.stop();
    assert.match(error.message, /upstream .* refused the connection/);
    for (const [answer, message, patience = timeout] of [
      [fault.reset(), /(reset the connection|failed) before it answered GetItem/],
      [fault.close(), /before it answered GetItem/],
      [fault.truncate(respond(200, 'abc'), 1), /before it answered GetItem/],
      [fault.hang(), /in 50 ms/, 50],
      [respond(200, 'x'.repeat(101)), /over the limit of 100 bytes/],
    ]) {
      await withFake(shop, { timeout }, async (real) => {
        beStub(real, GetItem, answer);
        const options = { upstream: { port: real.port, timeout: patience }, limits: { frameBytes: 100 } };
        const { error } = await failing((ctx) => send(ctx, '/items/1'), options);
        assert.equal(error.code, 'UPSTREAM_FAILED');
        assert.match(error.message, message);
      });
    }
  });
}

test('an upstream may speak TLS, for requests and for WebSockets', () =>
  withFake(shop, { timeout, tls: true }, (real) =>
    withFake(shop, { timeout, upstream: real }, async (ctx) => {
      beStub(real, GetItem, respond(200, 'secure'));
      beStub(real, Quote, Price({}));
      assert.equal((await send1(ctx, '/items/1')).text, 'secure');
      assert.equal((await ctx.call(GetItem({ params: { id: '1' } }))).body, 'secure');
      assert.deepEqual(await ctx.call(Quote({ id: 1 })), Price({ id: 1 }));
    }),
  ));

test('a route that maps to structs passes on, and reads the responses that it can', () => {
  const Found = httpReply('Found', {
    encode: ({ name }) => respond(200, { name }),
    decode: ({ status, body }) => (status === 200 ? { name: body.name } : undefined),
  });
  const Find = route('Find', 'GET /users/:id', {
    decode: ({ params }) => ({ id: Number(params.id) }),
    replies: [Found],
  });
  return withUpstream(httpProtocol({ name: 'users', requests: [Find] }), {}, async (ctx, real) => {
    beStub(real, Find, ({ id }) => (id === 1 ? Found({ name: 'one' }) : respond(404)));
    const forwarded = beExpect(ctx, Find, (request, connection) => connection.forward(request));
    assert.equal((await send1(ctx, '/users/1')).text, '{"name":"one"}');
    assert.deepEqual((await forwarded).reply, Found({ name: 'one' }));
    assert.equal((await send1(ctx, '/users/2')).status, 404);
    const madeUp = (other) => other.call(Find({ id: 1 })).catch(() => {});
    const { error } = await failing(madeUp, { upstream: real }, ctx.protocol);
    assert.equal(error.code, 'UNSUPPORTED');
    assert.match(error.message, /Find cannot be sent: its route has a decode, but no encode/);
  });
});

test('a WebSocket passes on its greeting, replies, one-way messages, pushes and close', () =>
  withUpstream(shop, {}, async (ctx, real) => {
    real.onConnect((connection) => connection.send(News({ text: 'hello' })));
    const client = await SocketClient.open(ctx, '/feed');
    assert.deepEqual(await client.json(), { op: 'news', text: 'hello' });
    client.send({ op: 'note', text: 'one-way' });
    await beExpect(real, Note, noReply);
    client.send({ op: 'quote', id: 4 });
    const { connection } = await beExpect(real, Quote, Price({ cents: 1 }));
    assert.deepEqual(await client.json(), { op: 'price', id: 4, cents: 1 });
    connection.send([News({ text: 'bye' }), closeSocket(4000, 'enough')]);
    assert.deepEqual(await client.json(), { op: 'news', text: 'bye' });
    assert.deepEqual(await client.closed, { code: 4000, reason: 'enough' });
  }));

test('a second reply, a riding protocol and the close of a client pass too', () =>
  withUpstream(shop, {}, async (ctx, real) => {
    beStub(real, Ping, [Pong({ value: 1 }), fault.delay(20, Pong({ value: 2 }))]);
    const client = await SocketClient.open(ctx, '/ping');
    client.ws.send(pingBytes(7));
    assert.deepEqual([await client.next(), await client.next()], [pongBytes(7, 1), pongBytes(7, 2)]);
    const gone = seen(real, 'disconnect');
    client.ws.close();
    await gone;
  }));

test('the upstream accepts or refuses a handshake that has a route', () =>
  withUpstream(shop, {}, async (ctx, real) => {
    beStub(real, Join, ({ params, headers }, connection) => {
      if (headers.authorization !== 'yes') return respond(403, 'no');
      connection.send(News({ room: params.room }));
      return respond(101, undefined, { 'sec-websocket-protocol': 'v2' });
    });
    await assert.rejects(SocketClient.open(ctx, '/rooms/red'), /403/);
    const client = await SocketClient.open(ctx, '/rooms/red', { headers: { authorization: 'yes' } }, ['v1', 'v2']);
    assert.deepEqual([client.ws.protocol, await client.json()], ['v2', { op: 'news', room: 'red' }]);
    client.send({ op: 'quote', id: 1 });
    await beExpect(real, Quote, Price({}));
    assert.deepEqual(await client.json(), { op: 'price', id: 1 });
    assert.equal(real.count(Join), 2);
  }));

test('JSON in a character set that Node cannot write gets escapes, once a function has changed it', () => {
  const server = http.createServer((_, response) => {
    response.setHeader('content-type', 'application/json; charset=iso-8859-2').end(Buffer.from('["\xb3"]', 'latin1'));
  });
  return inFrontOf(server, async (ctx) => {
    assert.equal((await send1(ctx, '/items/1')).text, '["\xb3"]');
    beStub(ctx, GetItem, async (request, connection) => ({ ...(await connection.forward(request)), status: 201 }));
    assert.equal((await send1(ctx, '/items/1')).text, '["\\u0142"]');
  });
});

test.run();
