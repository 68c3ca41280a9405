import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { beStub, withFake } from 'wirefake';
import { closeSocket, httpProtocol, httpReply, respond, route } from 'wirefake/http';
import { checkTape } from '../../src/tape/drift/check-tape.js';
import { connect2, SocketClient, send1, send2 } from '../../test/support/http-clients.js';
import { RawClient } from '../../test/support/raw-client.js';
import { test } from '../../test/support/test.js';
import { AddItem, failing, feed, GetItem, Join, json, News, Price, Quote, shop } from '../support/shop.js';
import { handWritten, timeout, withTapePath, withUpstream } from '../tape/rig.js';

/** Records `use` against a system that `setup` plays, stops that system, and replays. Both runs must give the same. */
async function recordAndReplay(protocol, tape, setup, use) {
  const recorded = await withUpstream(protocol, { tape }, (ctx, real) => {
    setup(real);
    return use(ctx);
  });
  assert.deepEqual(await withFake(protocol, { tape, timeout }, use), recorded);
  return recorded;
}

function check(protocol, tape, setup, secrets?) {
  return withFake(protocol, { timeout }, async (live) => {
    setup(live);
    const { differences } = await checkTape({ protocol, tape, address: live.url, timeout, secrets });
    return differences.map(({ field, recorded, actual }) => [field, recorded, actual]);
  });
}

const item = (price) => (real) =>
  beStub(real, GetItem, ({ params }) => respond(200, { id: params.id, price }, { 'x-request-id': randomUUID() }));

test('a tape replays on another port, over another version of HTTP, with other volatile headers', () =>
  withTapePath(async (tape) => {
    const volatile = () => ({ 'user-agent': randomUUID(), traceparent: randomUUID(), 'idempotency-key': randomUUID() });
    const use = async (ctx) => (await send1(ctx, '/items/1?full=yes', { headers: volatile() })).text;
    assert.equal(await recordAndReplay(shop, tape, item(2n ** 64n), use), '{"id":"1","price":18446744073709551616}');
    await withFake(shop, { tape }, async (ctx) => {
      assert.equal((await send2(connect2(ctx), '/items/1?full=yes')).status, 200);
    });
  }));

test('another param, query, header or body is a miss, with the nearest recording', () =>
  withTapePath(async (tape) => {
    const sent = (body, headers = {}) => ({ ...json(body), headers: { ...json().headers, ...headers } });
    const setup = (real) => [item(1)(real), beStub(real, AddItem, respond(201))];
    await recordAndReplay(shop, tape, setup, async (ctx) => [
      (await send1(ctx, '/items/1')).status,
      (await send1(ctx, '/items', sent('{"a":1}'))).status,
    ]);
    for (const [path, other, field] of [
      ['/items/2', {}, /params\.id/],
      ['/items/1?x=1', {}, /query\.x/],
      ['/items', sent('{"a":1}', { accept: 'text/csv' }), /headers\.accept/],
      ['/items', sent('{"a":2}'), /body\.a/],
    ]) {
      const { error } = await failing((ctx) => send1(ctx, path, other), { tape });
      assert.equal(error.code, 'TAPE_MISS');
      assert.match(error.message, field);
    }
  }));

test('authorization and cookies are nowhere in the file, and other credentials replay', () =>
  withTapePath(async (tape) => {
    const ask = (ctx, mark) =>
      send1(ctx, '/items/1', {
        headers: { Authorization: `Bearer ${mark}-token`, Cookie: `theme=${mark}-theme; sid=${mark}-cookie` },
      });
    await withUpstream(shop, { tape }, async (ctx, real) => {
      beStub(real, GetItem, ({ headers }) =>
        respond(
          200,
          { token: headers.authorization.slice(7), sid: headers.cookie.split('=')[2] },
          { 'Set-Cookie': 'sid=secret-fresh; Path=/' },
        ),
      );
      assert.deepEqual((await ask(ctx, 'secret')).headers['set-cookie'], ['sid=secret-fresh; Path=/']);
    });
    assert.doesNotMatch(readFileSync(tape, 'utf8'), /secret-/);
    const { text, headers } = await withFake(shop, { tape }, (ctx) => ask(ctx, 'another'));
    assert.equal(text, '{"token":"another-token","sid":"another-cookie"}');
    assert.match(headers['set-cookie'][0], /^sid=[^;]+; Path=\/$/);

    await assert.rejects(
      check(shop, tape, item(1)),
      /give a secret for each of authorization\/1, cookie\/1, cookie\/2/,
    );
    const heard = [];
    const listen = (live) => live.observe(({ kind, request }) => kind === 'request' && heard.push(request.headers));
    const secrets = { 'authorization/1': 'live', 'cookie/1': 'a', 'cookie/2': 'b' };
    await check(shop, tape, (live) => [listen(live), item(1)(live)], secrets);
    assert.deepEqual([heard[0].authorization, heard[0].cookie], ['Bearer live', 'theme=a; sid=b']);
  }));

test('a credential with no name or scheme is redacted whole', () =>
  withTapePath(async (tape) => {
    await withUpstream(shop, { tape }, async (ctx, real) => {
      beStub(real, GetItem, respond(200, '', { 'set-cookie': ['secret1', 'secret2=='] }));
      for (const cookie of ['secret3', 'a=b; secret4', 'secret5==']) {
        await send1(ctx, '/items/1', { headers: { cookie, authorization: 'secret6 secret7', 'x-api-key': 'secret8' } });
      }
    });
    assert.doesNotMatch(readFileSync(tape, 'utf8'), /secret\d/);
  }));

test('check passes the same system, and names the field that has changed', () =>
  withTapePath(async (tape) => {
    await recordAndReplay(shop, tape, item(1), async (ctx) => (await fetch(`${ctx.url}/items/a%2Fb`)).json());
    assert.deepEqual(await check(shop, tape, item(1)), []);
    assert.deepEqual(await check(shop, tape, item(2)), [['HttpResponse.body.price', '1', '2']]);
  }));

test('a route that maps to structs records them, and check needs its encode', () =>
  withTapePath(async (tape) => {
    const Found = httpReply('Found', { encode: (user) => respond(200, user), decode: ({ body }) => body });
    const mapping = { decode: ({ params }) => ({ id: Number(params.id) }), replies: [Found] };
    const usersWith = (more) =>
      httpProtocol({ name: 'users', requests: [route('Find', 'GET /:id', { ...mapping, ...more })] });
    const setup = (real) => beStub(real, real.protocol.requests[0], ({ id }) => Found({ name: `user ${id}` }));
    await recordAndReplay(usersWith({}), tape, setup, async (ctx) => (await send1(ctx, '/7')).text);
    assert.match(readFileSync(tape, 'utf8'), /\{"\$type":"Find","id":7\}.*\{"\$type":"Found","name":"user 7"\}/);
    await assert.rejects(check(usersWith({}), tape, setup), { code: 'UNSUPPORTED' });
    assert.deepEqual(await check(usersWith({ encode: ({ id }) => ({ params: { id: `${id}` } }) }), tape, setup), []);
  }));

const talk = (path, options?) => async (ctx) => {
  const client = await SocketClient.open(ctx, path, options);
  const greeting = await client.json();
  const id = randomUUID();
  client.send({ op: 'quote', id, sku: 'a' });
  const { id: echoed, cents } = await client.json();
  return [greeting, echoed === id, cents];
};
const greeted = (cents) => (real) => {
  real.onConnect((connection) => connection.send(News({ text: 'hello' })));
  beStub(real, Quote, Price({ cents }));
  if (real.protocol === shop) beStub(real, Join, respond(101));
};

for (const [name, protocol, path] of [
  ['that is the whole protocol', httpProtocol({ name: 'feed', websockets: { '/feed': feed } }), '/feed'],
  ['whose handshake has a route', shop, '/rooms/red?since=1'],
]) {
  test(`a WebSocket ${name} is recorded, replayed and checked`, () =>
    withTapePath(async (tape) => {
      const result = await recordAndReplay(protocol, { path: tape, ignore: ['id'] }, greeted(5), talk(path));
      assert.deepEqual(result, [{ op: 'news', text: 'hello' }, true, 5]);
      assert.deepEqual(await check(protocol, tape, greeted(5)), []);
      assert.deepEqual(await check(protocol, tape, greeted(6)), [['Price.cents', '5', '6']]);
    }));
}

test('a greeting replays to its WebSocket, however many plain connections come first', () =>
  withTapePath(async (tape) => {
    await withUpstream(shop, { tape: { path: tape, ignore: ['id'] } }, async (ctx, real) => {
      greeted(5)(real);
      item(1)(real);
      await talk('/feed')(ctx);
      await send1(ctx, '/items/1');
    });
    await withFake(shop, { tape: { path: tape, ignore: ['id'] }, timeout }, async (ctx) => {
      await RawClient.connect(ctx);
      await send1(ctx, '/items/1');
      assert.deepEqual(await talk('/feed')(ctx), [{ op: 'news', text: 'hello' }, true, 5]);
    });
  }));

test('a WebSocket closes in replay with the code that its server gave', () =>
  withTapePath(async (tape) => {
    const use = async (ctx) => {
      const client = await SocketClient.open(ctx, '/feed');
      client.send({ op: 'quote' });
      assert.equal((await client.closed).code, 4001);
    };
    await recordAndReplay(shop, tape, (real) => beStub(real, Quote, [Price(), closeSocket(4001, 'expired')]), use);
  }));

test('a tape with a response or a push that cannot be sent fails as it opens', () =>
  withTapePath(async (tape) => {
    const request = { $type: 'GetItem', params: { id: '1' } };
    for (const [entry, message] of [
      [{ request, answer: [{ $type: 'HttpResponse', status: 42 }] }, /field status/],
      [{ greeting: [{ $type: 'Notice', value: 256 }] }, /field value/],
    ]) {
      writeFileSync(tape, handWritten({ connection: 1, ...entry }));
      await assert.rejects(
        withFake(shop, { tape }, () => {}),
        { code: 'TAPE_INVALID', message },
      );
    }
  }));

test.run();
