import assert from 'node:assert/strict';
import { once } from 'node:events';
import http from 'node:http';
import { createInterface } from 'node:readline';
import { PassThrough } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { gzipSync } from 'node:zlib';
import { beStub, defineProtocol, field, framing, message, noReply } from 'wirefake';
import { respond } from 'wirefake/http';
import { argumentChecks } from '../../../src/base/check-options.js';
import { EventStream } from '../../../src/dev/inspector/event-stream.js';
import { InspectedFake } from '../../../src/dev/inspector/inspected-fake.js';
import { Recent } from '../../../src/dev/inspector/recent.js';
import { send1 } from '../../../test/support/http-clients.js';
import { seen } from '../../../test/support/seen.js';
import { test } from '../../../test/support/test.js';
import { logBytes, Ping, Pong, pingBytes } from '../../support/ping.js';
import { AddItem, shop } from '../../support/shop.js';
import { withInspector } from './with-inspector.js';

/** Gives a function that reads on to the next event of a name that passes a check. */
function reader(input) {
  const lines = createInterface({ input })
    .on('error', () => {})
    [Symbol.asyncIterator]();
  return async (name, passes = (_) => true) => {
    for (;;) {
      const line = await lines.next();
      assert.ok(!line.done, `the stream ended before ${name}`);
      if (line.value !== `event: ${name}`) continue;
      const data = JSON.parse((await lines.next()).value.slice('data: '.length));
      if (passes(data)) return data;
    }
  };
}

async function open(url) {
  const [response] = await once(http.get(`${url}/api/events`, { agent: false }), 'response');
  return response.on('error', () => {});
}

const pings = (amount) => Buffer.concat(Array.from({ length: amount }, (_, index) => pingBytes(index % 256)));
const stubbed = { setup: (ctx) => beStub(ctx, Ping, Pong({ value: 1 })) };

test('the stream tells of the status, connections, exchanges, rules and resets', () =>
  withInspector(async ({ url, post, send }) => {
    const next = reader(await open(url));
    assert.equal((await next('status')).up, true);
    await send(pingBytes(7));
    assert.deepEqual(await next('connect'), { connection: 1 });
    assert.equal((await next('exchange')).state, 'parked');
    await post('/api/stubs', { type: 'Ping', reply: { $type: 'Pong', value: 1 } });
    assert.deepEqual((await next('exchange')).reply, { $type: 'Pong', id: 7, value: 1 });
    await post('/api/down');
    await next('status', ({ up }) => !up);
    await post('/api/stubs', { type: 'Log', reply: { $noReply: true } });
    assert.equal((await next('rules', ({ stubs }) => stubs.length === 2)).stubs[0].hits, 1);
    await post('/api/reset');
    await next('reset');
  }));

test('a reader that never reads holds nothing up, is written no more, and later learns what it missed', () =>
  withInspector(async ({ fake, url, send }) => {
    await open(url);
    const stuck = new PassThrough({ highWaterMark: 1 });
    new EventStream(new InspectedFake('ping', fake), stuck);
    const written = stuck.writableLength + stuck.readableLength;
    try {
      const client = await send(pings(25_000));
      assert.equal((await client.read(25_000 * 4)).length, 100_000);
      assert.equal(stuck.writableLength + stuck.readableLength, written);
      const next = reader(stuck);
      const { dropped } = await next('overflow');
      const { id } = await next('exchange');
      // The connect may be among the events that were dropped.
      assert.ok(dropped >= 15_000 && [dropped, dropped + 1].includes(id), `${dropped} dropped before ${id}`);
      await next('exchange', ({ id }) => id === 25_000);
    } finally {
      stuck.destroy();
    }
  }, stubbed));

test('streams are limited in number, and a closed one gives its place back', () =>
  withInspector(async ({ url, get }) => {
    const streams = await Promise.all(Array.from({ length: 32 }, () => open(url)));
    assert.equal((await get('/api/events')).status, 429);
    streams[0].destroy();
    let response;
    do response = (await open(url)).resume();
    while (response.statusCode !== 200);
  }));

test('the oldest finished exchanges are dropped and counted, and a parked one never is', () =>
  withInspector(async ({ get, post, send }) => {
    await send(logBytes);
    await (await send(pings(10_050))).read(10_050 * 4);
    const { requests, dropped } = (await get('/api/requests')).json;
    assert.deepEqual([requests.length, dropped, requests[0].state, requests[1].id], [10_001, 50, 'parked', 52]);
    assert.match((await get('/api/requests/2')).json.error.message, /the oldest 50 were dropped/);
    assert.equal((await post('/api/requests/1/answer', { reply: noReply })).status, 200);
    await post('/api/reset');
    await (await send(pings(10_001))).read(10_001 * 4);
    assert.equal((await get('/api/status')).json.dropped, 1);
  }, stubbed));

test('so are their bytes, and a large message is shown in part', () => {
  const Blob = message('Blob', { data: field.text('rest') });
  const protocol = defineProtocol({ name: 'blob', framing: framing.fixed(500_000), requests: [Blob] });
  return withInspector(
    async ({ ctx, get, send }) => {
      await Promise.all([seen(ctx, 'answer', 70), send(Buffer.alloc(70 * 500_000, 'a'))]);
      assert.equal((await get('/api/status')).json.dropped, 11);
      const [{ hex, size, fields }] = (await get('/api/requests/70')).json.messages;
      assert.deepEqual([hex.length, size], [8192, 500_000]);
      assert.match(fields[0].text, /a"… \(500000 characters\)$/);
    },
    { protocol, setup: (ctx) => beStub(ctx, Blob, noReply) },
  );
});

test('finished expectations are bounded too', () =>
  withInspector(async ({ fake }) => {
    const { rules, ctx, own } = new InspectedFake('ping', fake);
    const checks = argumentChecks('test');
    for (let made = 0; made < 10_002; made++) {
      rules.add('expectation', { type: 'Ping', reply: Pong({ value: 1 }) }, checks, own);
      await ctx.call(Ping({ id: 1 }));
    }
    assert.equal(rules.list('expectation', own).length, 10_000);
    assert.throws(() => rules.find('expectation', 2, own), /the oldest 2 were dropped/);
  }));

test('a body that came packed counts at its full size', () =>
  withInspector(
    async ({ ctx, get }) => {
      const headers = { 'content-encoding': 'gzip' };
      const body = gzipSync(Buffer.alloc(12_000_000));
      for (let sent = 0; sent < 3; sent++) await send1(ctx, '/items', { method: 'POST', headers, body });
      assert.equal((await get('/api/status')).json.dropped, 2);
    },
    { protocol: shop, setup: (ctx) => beStub(ctx, AddItem, respond(204)) },
  ));

test('what a reset clears is freed', async () => {
  setFlagsFromString('--expose-gc');
  const recent = new Recent({ entries: 10, bytes: 10 }, () => {});
  const item = new WeakRef({});
  recent.add(item.deref(), 1);
  recent.clear();
  await setImmediate();
  runInNewContext('gc')();
  assert.deepEqual([item.deref(), recent.dropped], [undefined, 0]);
});

test.run();
