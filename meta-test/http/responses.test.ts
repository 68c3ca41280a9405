import assert from 'node:assert/strict';
import { once } from 'node:events';
import { beExpect, beStub, fault, noReply, withFake } from 'wirefake';
import { closeSocket, respond } from 'wirefake/http';
import { connect2, send1, send2, versions } from '../../test/support/http-clients.js';
import { RawClient } from '../../test/support/raw-client.js';
import { seen } from '../../test/support/seen.js';
import { test } from '../../test/support/test.js';
import { failing, GetItem, HeadItem, News, shop } from '../support/shop.js';

const ok = respond(200, 'abcdef');
const typed = (type, body) => respond(200, body, { 'Content-Type': type });

const replies = [
  [respond(200, { a: 2n ** 64n }), 'application/json', '{"a":18446744073709551616}'],
  [respond(200, null), 'application/json', 'null'],
  [respond(200, 'é'), 'text/plain; charset=utf-8', '\xc3\xa9'],
  [respond(200, Buffer.of(0xff)), 'application/octet-stream', '\xff'],
  [respond(500), undefined, ''],
  [typed('application/json', '{ broken'), 'application/json', '{ broken'],
  [typed('text/xml; charset=iso-8859-1', 'é'), 'text/xml; charset=iso-8859-1', '\xe9'],
  [typed('application/x-www-form-urlencoded', { a: [1, 'é'] }), 'application/x-www-form-urlencoded', 'a=1&a=%C3%A9'],
];

const mistakes = [
  [respond(200, '', { 'x-a': 'a\r\nx-b: b' }), 'CANNOT_ENCODE', /field headers\.x-a: must be Latin-1 text/],
  [respond(200, '', { 'x-a': '€' }), 'CANNOT_ENCODE', /field headers\.x-a/],
  [respond(200, '', { 'x-a': null }), 'CANNOT_ENCODE', /field headers\.x-a/],
  [respond(200, '', { 'a b': '' }), 'CANNOT_ENCODE', /'a b' is no header name/],
  [respond(200, 'ab', { 'content-length': 3 }), 'CANNOT_ENCODE', /body has 2 bytes.*fault\.truncate/],
  [respond(204, {}), 'CANNOT_ENCODE', /left out with status 204/],
  [respond(100), 'CANNOT_ENCODE', /field status/],
  [respond(200, { a: NaN }), 'CANNOT_ENCODE', /NaN under 'a' cannot be written as JSON/],
  [respond(200, new Map()), 'CANNOT_ENCODE', /cannot be written as JSON/],
  [typed('text/plain; charset=latin1', '€'), 'CANNOT_ENCODE', /cannot be written in 'latin1'/],
  [News({}), 'WRONG_REPLY', /News cannot answer GetItem/],
  [respond(101), 'UNSUPPORTED', /asks for none/],
  [noReply, 'UNSUPPORTED', /respond\(204\) or fault\.hang\(\)/],
  [fault.delay(1, noReply), 'UNSUPPORTED', /noReply does not apply/],
  [[ok, ok], 'UNSUPPORTED', /one response, and this answer has 2/],
  [[ok, fault.raw('x')], 'UNSUPPORTED', /whole response/],
  [closeSocket(1000), 'UNSUPPORTED', /needs a WebSocket/],
  [fault.trickle(respond(204)), 'UNSUPPORTED', /fault\.trickle works on the body, and this response has none/],
];

async function answered(answer, send) {
  return withFake(shop, (ctx) => {
    beExpect(ctx, GetItem, answer);
    return send(ctx, '/items/1');
  });
}

function refused(answer, send) {
  return failing((ctx) => {
    beExpect(ctx, GetItem, answer);
    return send(ctx, '/items/1');
  });
}

for (const [version, send] of versions) {
  test(`${version}: a body is sent by its kind and content type`, async () => {
    for (const [reply, type, bytes] of replies) {
      const { status, headers, text } = await answered(reply, send);
      assert.deepEqual(
        [status, headers['content-type'], headers['content-length'], text],
        [reply.status, type, `${bytes.length}`, bytes],
      );
    }
  });

  test(`${version}: headers may repeat, and those of a connection do no harm`, async () => {
    const sent = {
      'Set-Cookie': ['a=1', 'b=2'],
      'retry-after': 5,
      connection: 'close',
      'transfer-encoding': 'chunked',
    };
    const { headers, text, error } = await answered(respond(429, 'wait', sent), send);
    assert.deepEqual(
      [headers['set-cookie'], headers['retry-after'], text, error],
      [['a=1', 'b=2'], '5', 'wait', undefined],
    );
  });

  test(`${version}: HEAD has the length of its body, and 204 has none`, () =>
    withFake(shop, async (ctx) => {
      beStub(ctx, HeadItem, ({ params }) =>
        params.id === '1' ? ok : respond(200, undefined, { 'content-length': 99 }),
      );
      beStub(ctx, GetItem, respond(204));
      const sizeOf = async (path, method) => {
        const { headers, text, error } = await send(ctx, path, { method });
        return [headers['content-length'], text, error];
      };
      assert.deepEqual(await sizeOf('/items/1', 'HEAD'), ['6', '', undefined]);
      assert.deepEqual(await sizeOf('/items/2', 'HEAD'), ['99', '', undefined]);
      assert.deepEqual(await sizeOf('/items/1', 'GET'), [undefined, '', undefined]);
    }));

  test(`${version}: an answer that cannot be sent fails the test, and nothing of it is sent`, async () => {
    for (const [answer, code, message] of mistakes) {
      const { error, result } = await refused(answer, send);
      assert.deepEqual([error.code, result.status, Boolean(result.error)], [code, undefined, true], error.message);
      assert.match(error.message, message);
    }
  });

  test(`${version}: delay, trickle and corrupt work on the response and its body`, async () => {
    assert.equal((await answered(fault.delay(5, fault.trickle(ok, { bytes: 2, everyMs: 1 })), send)).text, 'abcdef');
    assert.equal((await answered(fault.corrupt(ok, { offset: 1, xor: 0x20 }), send)).text, 'aBcdef');
  });

  test(`${version}: truncate cuts the body, and the client can tell`, async () => {
    const { error, status, headers, text } = await answered(fault.truncate(ok, 2), send);
    assert.deepEqual([status, headers['content-length'], text], [200, '6', 'ab']);
    assert.equal(error, version === 'HTTP/2' ? 'RST_STREAM 1' : 'ECONNRESET');
  });
}

const get = 'GET /items/1 HTTP/1.1\r\nhost: a\r\n\r\n';

for (const [name, answer, bytes, ending] of [
  ['reset is an RST', fault.reset(), /^$/, 'ECONNRESET'],
  ['close is a FIN with no response', fault.close(), /^$/, 'FIN'],
  ['close announces itself in a response', fault.close(ok), /connection: close\r\n.*abcdef$/s, 'FIN'],
  ['truncate keeps the whole length', fault.truncate(ok, 2), /content-length: 6\r\n.*\r\n\r\nab$/s, 'FIN'],
  ['truncate to nothing sends the head', fault.truncate(ok, 0), /^HTTP\/1.1 200 OK.*\r\n\r\n$/s, 'FIN'],
  ['raw is the whole response', fault.raw('HTTP/9 nonsense'), /^HTTP\/9 nonsense$/, 'FIN'],
]) {
  test(`HTTP/1.1: ${name}`, async () => {
    const result = await answered(answer, async (ctx) => {
      const client = await RawClient.connect(ctx);
      await client.write(get);
      return client.readToEnd();
    });
    assert.match(`${result.bytes}`, bytes);
    assert.equal(result.ending, ending);
  });
}

test('HTTP/1.1: trickle sends the head and the first piece before the rest', () =>
  withFake(shop, async (ctx) => {
    beExpect(ctx, GetItem, fault.trickle(ok, { bytes: 2, everyMs: 1e6 }));
    const { body } = await fetch(`${ctx.url}/items/1`);
    const reader = body.getReader();
    assert.equal(`${Buffer.from((await reader.read()).value)}`, 'ab');
    await reader.cancel();
  }));

test('HTTP/1.1: a fault on a pipelined request waits for the responses before it', () =>
  withFake(shop, async (ctx) => {
    const client = await RawClient.connect(ctx);
    await client.write(get, get);
    const first = await ctx.next(GetItem);
    await beExpect(ctx, GetItem, fault.raw('!'));
    first.reply(ok);
    assert.match(`${(await client.readToEnd()).bytes}`, /^HTTP\/1.1 200.*abcdef!$/s);
  }));

for (const [name, answer, error] of [
  ['reset', fault.reset(), 'RST_STREAM 2'],
  ['truncate', fault.truncate(ok, 2), 'RST_STREAM 1'],
  ['hang', fault.hang(), undefined],
]) {
  test(`HTTP/2: ${name} leaves the other streams and the session alone`, () =>
    withFake(shop, async (ctx) => {
      const session = connect2(ctx);
      const struck = send2(session, '/items/1');
      await beExpect(ctx, GetItem, answer);
      if (error) assert.equal((await struck).error, error);
      beExpect(ctx, GetItem, ok);
      assert.equal((await send2(session, '/items/2')).text, 'abcdef');
    }));
}

for (const reply of [undefined, ok]) {
  test(`HTTP/2: close ${reply ? 'after a response' : 'with none'} is a GOAWAY, and open streams finish`, () =>
    withFake(shop, async (ctx) => {
      const session = connect2(ctx);
      const [goneAway, closed] = [once(session, 'goaway'), seen(ctx, 'disconnect')];
      const [other, struck] = [send2(session, '/items/1'), send2(session, '/items/2')];
      const held = await ctx.next(GetItem);
      beExpect(ctx, GetItem, fault.close(reply));
      const { text, error } = await struck;
      assert.deepEqual([text, error], reply ? ['abcdef', undefined] : ['', 'RST_STREAM 8']);
      await goneAway;
      held.reply(ok);
      assert.equal((await other).text, 'abcdef');
      await closed;
    }));
}

test('HTTP/2: raw bytes, and a reset after the response, do not apply', async () => {
  for (const answer of [fault.raw('x'), [ok, fault.reset()]]) {
    const { error } = await refused(answer, versions[1][1]);
    assert.equal(error.code, 'UNSUPPORTED');
    assert.match(error.message, /stream of HTTP\/2/);
  }
});

test('a fault that is pushed strikes the whole connection, and a message needs a WebSocket', () =>
  withFake(shop, async (ctx) => {
    const session = connect2(ctx);
    const struck = send2(session, '/items/1');
    const { connection } = await beExpect(ctx, GetItem, fault.hang());
    assert.throws(() => connection.send(News({})), { code: 'UNSUPPORTED', message: /plain HTTP/ });
    connection.send(fault.reset());
    assert.ok((await struck).error);
    ctx.onConnect((next) => next.send(fault.raw('HTTP/1.1 503 Busy\r\ncontent-length: 0\r\n\r\n')));
    ctx.onConnect((next) => next.send(fault.hang()));
    assert.equal((await send1(ctx, '/items/1')).status, 503);
    assert.equal(ctx.count(), 1);
  }));

test('ctx.call gives the response as a client would read it', () =>
  withFake(shop, async (ctx) => {
    beExpect(ctx, GetItem, ({ params }) => respond(200, { id: params.id, at: new Date(0) }, { ETag: 'x' }));
    assert.deepEqual(await ctx.call(GetItem({ params: { id: 'a/b' } })), {
      $type: 'HttpResponse',
      status: 200,
      headers: { etag: 'x', 'content-type': 'application/json' },
      body: { id: 'a/b', at: '1970-01-01T00:00:00.000Z' },
    });
  }));

test.run();
