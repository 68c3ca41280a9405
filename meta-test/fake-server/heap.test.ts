import assert from 'node:assert/strict';
import { beExpect, beStub, defineProtocol, field, framing, message, noReply, startFake, withFake } from 'wirefake';
import { httpProtocol, respond, route } from 'wirefake/http';
import { send1 } from '../../test/support/http-clients.js';
import { RawClient } from '../../test/support/raw-client.js';
import { test } from '../../test/support/test.js';

// 101 bytes on the wire, and a hundred objects on the heap.
const Table = message('Table', { id: field.u8, rows: field.array(field.struct({ cell: field.u8 }), 100) });
const tables = defineProtocol({ name: 'tables', framing: framing.fixed(101), requests: [Table] });
const limits = { heapBytes: 100_000 };

async function send(ctx, amount) {
  const client = await RawClient.connect(ctx);
  client.socket.end(Buffer.concat(Array.from({ length: amount }, (_, id) => Buffer.alloc(101, id))));
  await client.ending;
}

test('parked requests are bounded by what their values take, far below their bytes on the wire', async () => {
  const run = withFake(tables, { limits }, (ctx) => send(ctx, 20));
  await assert.rejects(run, { code: 'LIMIT_EXCEEDED', message: /have reached limits.heapBytes \(100000\)/ });
});

test('so is the journal, which still counts what it drops', () =>
  withFake(tables, { limits }, async (ctx) => {
    beStub(ctx, Table, noReply);
    await send(ctx, 3);
    assert.equal(ctx.requests().length, 3);
    await send(ctx, 17);
    assert.equal(ctx.count(), 20);
    assert.throws(() => ctx.requests(), { code: 'JOURNAL_INCOMPLETE' });
  }));

test('the journal keeps as many as fit, however many it has dropped, and after a scope has taken some', () =>
  withFake(tables, { limits }, async (ctx) => {
    const kept = async () => {
      const { message } = await Promise.resolve()
        .then(() => ctx.requests())
        .then(assert.fail, (error) => error);
      return ctx.count() - Number(/dropped the oldest (\d+)/.exec(message)[1]);
    };
    const call = (id) => ctx.call(Table({ id, rows: Array(100).fill({ cell: 0 }) }));
    beStub(ctx, Table, noReply, { where: { id: (id) => id < 200 } });
    await send(ctx, 20);
    const fit = await kept();
    await send(ctx, 50);
    assert.equal(await kept(), fit);

    const parked = call(200);
    await using scope = ctx.scope({ id: 200 });
    await Promise.all([parked, beExpect(scope, Table, noReply)]);
    await send(ctx, 3);
    assert.equal(await kept(), fit);
  }));

test('requests that cannot be kept as bytes count by their weight in a long journal too', async () => {
  const Wide = message.custom('Wide', { decode: () => ({ cells: Array(1000).fill(0) }), encode: () => Buffer.of(0) });
  const wide = defineProtocol({ name: 'wide', framing: framing.fixed(101), requests: [Wide] });
  await withFake(wide, { limits: { heapBytes: 20_000_000 } }, async (ctx) => {
    beStub(ctx, Wide, noReply);
    await send(ctx, 2000);
    assert.throws(() => ctx.requests(), { code: 'JOURNAL_INCOMPLETE' });
  });
});

test('requests too large for the journal are still counted, whatever they weigh together', () =>
  withFake(tables, { limits: { ...limits, journalBytes: 100 } }, async (ctx) => {
    beStub(ctx, Table, noReply);
    await send(ctx, 20);
    assert.equal(ctx.count(), 20);
  }));

test('a list of requests that the journal keeps as bytes is bounded too, and a where narrows it', () =>
  withFake(tables, { limits: { heapBytes: 20_000_000 } }, async (ctx) => {
    beStub(ctx, Table, noReply);
    await send(ctx, 2560);
    assert.throws(() => ctx.requests(), { code: 'LIMIT_EXCEEDED', message: /narrow it with a where/ });
    assert.equal(ctx.requests(Table, { id: 7 }).length, 10);
  }));

test('a report on expectations with no where decodes only a few requests of a long journal', async () => {
  let decoded = 0;
  const counted = field.map(field.u8, {
    decode(value) {
      decoded++;
      return value;
    },
    encode: (value) => value,
  });
  const Tick = message('Tick', { op: field.constant(field.u8, 1), value: counted });
  const Tock = message('Tock', { op: field.constant(field.u8, 2), value: field.u8 });
  const ctx = await startFake(defineProtocol({ name: 'clock', framing: framing.fixed(2), requests: [Tick, Tock] }));
  beStub(ctx, Tick, noReply);
  const client = await RawClient.connect(ctx);
  client.socket.end(Buffer.alloc(2 * 5000, 1));
  await client.ending;
  decoded = 0;
  for (const type of [Tick, Tock]) beExpect(ctx, type, noReply, { timeout: 1 });
  await assert.rejects(ctx.stop(), /5000 Tick went elsewhere.*the fake received 5000 Tick/s);
  assert.ok(decoded < 500, `${decoded} were decoded`);
});

test('a body of too many values is refused before it is parsed, and commas in text do not count', async () => {
  const Post = route('Post', 'POST /');
  const post = async (type, body) => {
    const ctx = await startFake(httpProtocol({ name: 'api', requests: [Post] }));
    beStub(ctx, Post, respond(204));
    const { status } = await send1(ctx, '/', {
      method: 'POST',
      headers: { 'content-type': `application/${type}` },
      body,
    });
    return ctx.stop().then(
      () => status,
      ({ code }) => code,
    );
  };
  assert.equal(await post('json', `[${'{},'.repeat(500_001)}{}]`), 'LIMIT_EXCEEDED');
  assert.equal(await post('json', `["\\"${','.repeat(1_100_000)}"]`), 204);
  assert.equal(await post('x-www-form-urlencoded', 'a&'.repeat(100_001)), 'LIMIT_EXCEEDED');
});

test.run();
