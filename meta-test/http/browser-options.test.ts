import assert from 'node:assert/strict';
import { EventEmitter, on, once } from 'node:events';
import { createServer } from 'node:http';
import net from 'node:net';
import { beExpect, beStub, fault, startFake, withFake } from 'wirefake';
import { eventStream, httpProtocol, respond, route } from 'wirefake/http';
import { allowHalfOpen, takeParser } from '../../src/http/server/node-internals.js';
import { connect2, versions } from '../../test/support/http-clients.js';
import { RawClient } from '../../test/support/raw-client.js';
import { test } from '../../test/support/test.js';

const timeout = 10_000;
const Watch = route('Watch', 'GET /events');
const Own = route('Own', 'OPTIONS /own');
const site = (cors?) => httpProtocol({ name: 'site', requests: [Watch, Own], cors });
const origin = 'http://localhost:5173';
const preflight = (from = origin) => ({
  method: 'OPTIONS',
  headers: { origin: from, 'access-control-request-method': 'PUT', 'access-control-request-headers': 'x-token' },
});
const grants = ({ headers }, ...names) => names.map((name) => headers[`access-control-${name}`]);

for (const [version, send] of versions) {
  test(`${version}: with cors, the fake answers a preflight and lets the page read each response`, () =>
    withFake(site([origin]), { timeout }, async (ctx) => {
      const asked = await send(ctx, '/events', preflight());
      assert.equal(asked.status, 204);
      assert.deepEqual(grants(asked, 'allow-origin', 'allow-methods', 'allow-headers'), [origin, 'PUT', 'x-token']);
      assert.deepEqual(grants(await send(ctx, '/events', preflight('http://other')), 'allow-origin'), [undefined]);
      assert.equal(ctx.count(), 0);

      beStub(ctx, Watch, respond(200, 'a', { 'x-total': '7', vary: 'accept' }));
      const read = await send(ctx, '/events', { headers: { origin } });
      assert.deepEqual([...grants(read, 'allow-credentials'), read.headers.vary], ['true', 'accept, origin']);
      assert.match(read.headers['access-control-expose-headers'], /x-total/);
      assert.deepEqual(grants(await send(ctx, '/events'), 'allow-origin'), [undefined]);

      beExpect(ctx, Own, respond(403, '', { 'access-control-allow-origin': 'http://else' }));
      assert.deepEqual(grants(await send(ctx, '/own', preflight()), 'allow-origin'), ['http://else']);
    }));

  test(`${version}: events are sent from a list, and from a function for each response`, () =>
    withFake(site(), { timeout }, async (ctx) => {
      const events = ['a\nb', { event: 'tick', id: 7, retry: 10, data: { n: 1 } }, { comment: 'alive' }];
      const text = 'data: a\ndata: b\n\nevent: tick\nid: 7\nretry: 10\ndata: {"n":1}\n\n: alive\n\n';
      const live = eventStream(async function* () {
        yield* events;
      });
      for (const reply of [eventStream(events), live, live, fault.close(fault.delay(1, live))]) {
        beExpect(ctx, Watch, reply);
        const { headers, text: body } = await send(ctx, '/events');
        assert.deepEqual([headers['content-type'], body], ['text/event-stream', text]);
      }
    }));
}

test('a preflight without cors fails the test and names the option, and a bad origin is refused', async () => {
  const asking = withFake(site(), (ctx) => versions[0][1](ctx, '/events', preflight()));
  await assert.rejects(asking, { code: 'NO_ROUTE', message: /cors: true/ });
  for (const cors of ['*', [`${origin}/`], ['localhost']]) assert.throws(() => site(cors), /cors must be/);
});

/** A stream that the test feeds, and that tells when it is over. */
function fed() {
  const feed = new EventEmitter();
  const reply = eventStream(async function* (signal) {
    try {
      for await (const [data] of on(feed, 'data', { signal })) yield data;
    } finally {
      feed.emit('over');
    }
  });
  return { feed, reply, over: once(feed, 'over') };
}

test('each event reaches the client as it comes, and the source learns that the client has gone', () =>
  withFake(site(), { timeout }, async (ctx) => {
    const first = fed();
    beExpect(ctx, Watch, first.reply);
    const reader = (await fetch(`${ctx.url}/events`)).body.getReader();
    for (const data of ['one', 'two']) {
      first.feed.emit('data', data);
      assert.equal(`${Buffer.from((await reader.read()).value)}`, `data: ${data}\n\n`);
    }
    await reader.cancel();
    await first.over;

    const second = fed();
    beExpect(ctx, Watch, second.reply);
    const session = connect2(ctx);
    const stream = session.request({ ':path': '/events' });
    await once(stream, 'response');
    second.feed.emit('data', 'three');
    assert.equal(`${await once(stream, 'data')}`, 'data: three\n\n');
    stream.close();
    await second.over;
    session.close();
  }));

test('stop and reset end a stream that is still open, on both versions', async () => {
  for (const [, send] of versions) {
    for (const verb of ['stop', 'reset']) {
      const ctx = await startFake(site(), { timeout });
      const { reply, over } = fed();
      const match = beExpect(ctx, Watch, reply);
      const reading = send(ctx, '/events').catch(() => {});
      await match;
      await ctx[verb]();
      await Promise.all([over, reading]);
      await ctx.stop();
    }
  }
});

test('a source that throws, a bad event and a spent iterator fail the test', async () => {
  async function* events(...given) {
    for (const event of given) yield event instanceof Error ? Promise.reject(event) : event;
  }
  for (const [source, message] of [
    [events('a', new Error('broken feed')), /broken feed/],
    [events({ event: 'a\nb' }), /event must be text on one line/],
    [events('a'), /has been sent/],
  ]) {
    const running = withFake(site(), { timeout }, async (ctx) => {
      beStub(ctx, Watch, eventStream(source));
      for (const _ of [1, 2]) await versions[0][1](ctx, '/events').catch(() => {});
    });
    await assert.rejects(running, { message });
  }
  assert.throws(() => eventStream([{ type: 'a' }]), { code: 'BAD_ARGUMENT' });
  const calling = withFake(site(), (ctx) => beStub(ctx, Watch, eventStream(events())) && ctx.call(Watch()));
  await assert.rejects(calling, { code: 'UNSUPPORTED' });
});

test("Node's HTTP server still obeys httpAllowHalfOpen, and parses in a listener for 'data'", async () => {
  const http = createServer();
  allowHalfOpen(http);
  const listener = net.createServer({ allowHalfOpen: true }).listen(0, '127.0.0.1');
  await once(listener, 'listening');
  const accepted = once(listener, 'connection');
  const client = await RawClient.connect({ host: '127.0.0.1', port: listener.address().port });
  const [socket] = await accepted;
  const parse = takeParser(http, socket);
  let response;
  http.on('request', (_, made) => {
    response = made;
  });
  parse(Buffer.from('GET / HTTP/1.1\r\nhost: a\r\n\r\n'));
  assert.ok(response);
  client.socket.end();
  await once(
    socket.on('data', () => {}),
    'end',
  );
  response.end('late');
  assert.match(`${(await client.readToEnd()).bytes}`, /late$/);
  listener.close();
});

test.run();
