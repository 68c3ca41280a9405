import assert from 'node:assert/strict';
import {
  beExpect,
  beStub,
  cycle,
  defineProtocol,
  field,
  framing,
  implement,
  message,
  noReply,
  sequence,
  startFake,
  withFake,
} from 'wirefake';
import { test } from '../../test/support/test.js';
import { deferred, offline, pong, rejection, settled } from '../support/offline.js';
import { Log, Ping, Pong, ping } from '../support/ping.js';

test('an expectation matches a request that comes after it, and one that came before', async () => {
  const { ctx, ask } = await offline();
  const early = beExpect(ctx, Ping, pong(10));
  assert.equal(await ask(1), 10);
  const parked = ask(2);
  assert.deepEqual(ctx.parked(), [Ping({ id: 2 })]);
  const late = beExpect(ctx, Ping, ({ id }) => pong(id * 10));
  assert.equal(await parked, 20);
  assert.deepEqual(await early, { request: Ping({ id: 1 }), reply: Pong({ id: 1, value: 10 }) });
  assert.deepEqual(await late, { request: Ping({ id: 2 }), reply: Pong({ id: 2, value: 20 }) });
  await ctx.stop();
});

test('expectations go oldest first, then stubs by priority and newest first, whatever their where', async () => {
  const { ctx, ask } = await offline();
  const stubs = [
    beStub(ctx, Ping, pong(3), { priority: 1 }),
    beStub(ctx, Ping, pong(6), { priority: -1 }),
    beStub(ctx, Ping, pong(5), { where: { id: 1 } }),
    beStub(ctx, Ping, pong(4)),
  ];
  beExpect(ctx, Ping, pong(1), { where: { id: 1 } });
  beExpect(ctx, Ping, pong(2));
  assert.deepEqual([await ask(1), await ask(1), await ask(1), await ask(1)], [1, 2, 3, 3]);
  assert.deepEqual(
    stubs.map(({ hits }) => hits),
    [2, 0, 0, 0],
  );
  for (const [index, next] of [
    [0, 4],
    [3, 5],
    [2, 6],
  ]) {
    stubs[index].remove();
    assert.equal(await ask(1), next);
  }
  await ctx.stop();
});

test('a new rule is offered the parked requests oldest first, and every falsy value declines', async () => {
  const { ctx, ask } = await offline();
  const falsy = [false, 0, '', null, undefined, Number.NaN, 0n];
  const replies = [...falsy, 'taken', 'left'].map((_, id) => ask(id));
  const offered = [];
  const match = beExpect(ctx, Ping, ({ id }) => offered.push(id) && (id < falsy.length ? falsy[id] : pong(1)));
  assert.equal((await match).request.id, 7);
  assert.deepEqual(offered, [0, 1, 2, 3, 4, 5, 6, 7]);
  beStub(ctx, Ping, pong(0));
  assert.deepEqual(await Promise.all(replies), [0, 0, 0, 0, 0, 0, 0, 1, 0]);
  await ctx.stop();
});

test('an async function holds its request and one of its times, while all else goes on', async () => {
  const { ctx, ask } = await offline();
  const decision = deferred();
  const asked = [];
  const match = beExpect(ctx, Ping, ({ id }) => asked.push(id) && decision.promise);
  const first = ask(1);
  beStub(ctx, Ping, pong(9));
  assert.equal(await ask(2), 9);
  assert.deepEqual(ctx.parked(), []);
  decision.resolve(pong(1));
  assert.equal(await first, 1);
  assert.equal((await match).request.id, 1);
  assert.deepEqual(asked, [1]);
  await ctx.stop();
});

test('when an async function declines, the request and the time both return to their places', async () => {
  const { ctx, ask } = await offline();
  const decision = deferred();
  const asked = [];
  const match = beExpect(ctx, Ping, ({ id }) => asked.push(id) && (id === 1 ? decision.promise : id === 3 && pong(3)));
  const replies = [ask(1), ask(2), ask(3)];
  decision.resolve(false);
  assert.equal((await match).request.id, 3);
  assert.deepEqual(asked, [1, 2, 3]);
  beExpect(ctx, Ping, sequence(pong(1), pong(2)));
  assert.deepEqual(await Promise.all(replies), [1, 2, 3]);
  await ctx.stop();
});

test('a function may make the rule that then answers the request that it declines', async () => {
  const { ctx, ask } = await offline();
  beStub(ctx, Ping, () => void beExpect(ctx, Ping, pong(4)));
  assert.equal(await ask(1), 4);
  await ctx.stop();
});

test('a reference gives the match that completed it, and atLeast goes on taking', async () => {
  const { ctx, ask } = await offline();
  const twice = beExpect(ctx, Ping, pong(1), { times: 2 });
  const more = beExpect(ctx, Ping, pong(2), { times: { atLeast: 2 } });
  assert.deepEqual(await Promise.all([1, 2, 3, 4, 5].map(ask)), [1, 1, 2, 2, 2]);
  assert.deepEqual([(await twice).request.id, (await more).request.id, (await twice).request.id], [2, 4, 2]);
  beExpect(ctx, Log, noReply, { times: { atMost: 3 } });
  await ctx.stop();
});

test('times: 0 passes when nothing fits, and fails at once when something does', async () => {
  const { ctx, ask } = await offline();
  beStub(ctx, Ping, pong(1));
  const never = beExpect(ctx, Ping, noReply, { times: 0, where: { id: 13 } });
  assert.equal(await ask(1), 1);
  await ctx.verify();
  await assert.rejects(never, { code: 'BAD_ARGUMENT', message: /no match to await/ });
  assert.equal((await ask(13)).code, 'UNEXPECTED_REQUEST');
  await assert.rejects(ctx.stop(), { message: /^Ping was expected never, but arrived\n {2}forbidden at .*matching/ });
});

test('after checks the order of arrival, not the order of matching', async () => {
  for (const expectFirst of [true, false]) {
    for (const order of [
      [1, 2],
      [2, 1],
    ]) {
      const { ctx, ask } = await offline();
      if (!expectFirst) order.forEach(ask);
      const first = beExpect(ctx, Ping, pong(1), { where: { id: 1 } });
      beExpect(ctx, Ping, pong(2), { where: { id: 2 }, after: first });
      if (expectFirst) order.forEach(ask);
      if (order[0] === 1) await ctx.stop();
      else await assert.rejects(ctx.stop(), { code: 'OUT_OF_ORDER', message: /Ping was request 1.*where { id: 2 }/ });
    }
  }
});

test('after holds for an expectation that need not be met', async () => {
  const { ctx, ask } = await offline();
  const optional = beExpect(ctx, Ping, pong(1), { where: { id: 1 }, times: { atMost: 1 } });
  beExpect(ctx, Ping, pong(2), { where: { id: 2 }, after: optional });
  [2, 1].forEach(ask);
  await assert.rejects(ctx.stop(), { code: 'OUT_OF_ORDER' });
});

test('an async function in a where or a claim is an error, since its promise would match everything', async () => {
  const never = async () => false;
  for (const declare of [(ctx) => beStub(ctx, Ping, pong(1), { where: { id: never } }), (ctx) => ctx.scope(never)]) {
    const { ctx, ask } = await offline();
    declare(ctx);
    ask(1);
    await assert.rejects(ctx.stop(), { code: 'BAD_ARGUMENT', message: /cannot be async/ });
  }
});

test('a sequence is used up, a cycle goes round, and both can be shared', async () => {
  const { ctx, ask } = await offline();
  const turns = sequence(pong(1), ({ id }) => id > 0 && pong(2));
  beStub(ctx, Ping, cycle(pong(7), pong(8)));
  beStub(ctx, Ping, turns);
  beExpect(ctx, Ping, turns);
  assert.deepEqual(await Promise.all([1, 1, 1, 0, 1, 1, 1].map(ask)), [1, 2, 1, 7, 2, 8, 7]);
  beExpect(ctx, Ping, turns, { timeout: 1 });
  await ask(1);
  await assert.rejects(ctx.stop(), { message: /^Ping was expected twice and matched once/ });
});

test('a scenario gates and advances, and a parked request is offered again in the new state', async () => {
  const { ctx, ask } = await offline();
  beStub(ctx, Ping, pong(1), { scenario: { name: 'door', from: 'open', to: 'shut' } });
  beStub(ctx, Log, noReply, { scenario: { name: 'door', to: 'open' } });
  const replies = [ask(1), ask(2)];
  assert.equal(ctx.scenario('door').state, 'start');
  await ctx.call(Log({ line: 'knock' }));
  assert.equal(await replies[0], 1);
  assert.deepEqual([ctx.scenario('door').state, ctx.parked()], ['shut', [Ping({ id: 2 })]]);
  ctx.scenario('door').state = 'open';
  assert.equal(await replies[1], 1);
  await ctx.stop();
});

test('a request that nothing takes can fail at once, or get a default answer', async () => {
  const strict = await offline({ unmatched: 'fail', timeout: Infinity });
  assert.match((await strict.ask(1)).message, /^Ping was not expected\n {2}{ id: 1 }/);
  await assert.rejects(strict.ctx.stop(), { code: 'UNEXPECTED_REQUEST' });

  for (const unmatched of [pong(0), (request) => pong(request.id - 2)]) {
    const { ctx, ask } = await offline({ unmatched });
    beExpect(ctx, Ping, pong(1));
    assert.deepEqual([await ask(1), await ask(2)], [1, 0]);
    assert.deepEqual(ctx.unmatched(), [Ping({ id: 2 })]);
    await ctx.stop();
  }
});

test('the policy for unmatched requests waits for an expectation that is still deciding', async () => {
  const { ctx, ask } = await offline({ unmatched: pong(0) });
  beExpect(ctx, Ping, async ({ id }) => id === 2 && pong(2));
  assert.deepEqual(await Promise.all([1, 2, 3].map(ask)), [0, 2, 0]);
  await ctx.stop();
});

test('where takes nested values, arrays, bytes, regular expressions and functions', () => {
  const Order = message('Order', {
    customer: field.struct({ name: field.text(4), tier: field.u8 }),
    lines: field.array(field.struct({ sku: field.u8, amount: field.u8 }), field.u8),
    token: field.bytes(2),
    serial: field.u64be,
  });
  const orders = defineProtocol({ name: 'orders', framing: framing.untilEnd(), requests: [Order] });
  const order = Order({
    customer: { name: 'acme', tier: 2 },
    lines: [{ sku: 1, amount: 5 }],
    token: Buffer.of(1, 2),
    serial: 9n,
  });
  const cases = [
    [true, { customer: { tier: 2 }, serial: 9n }],
    [false, { customer: { tier: 3 }, serial: 9n }],
    [true, { customer: { name: /^ac/g } }],
    [false, { customer: { name: /^x/ } }],
    [true, { lines: [{ amount: (amount) => amount > 4 }] }],
    [false, { lines: [{ sku: 1 }, { sku: 1 }] }],
    [true, { lines: (lines) => lines.length === 1 }],
    [true, { token: Buffer.of(1, 2) }],
    [false, { token: Buffer.of(1, 3) }],
    [false, { serial: 8n }],
    [true, { serial: 9n }],
    [false, { serial: 9n, token: () => false }],
    [true, order],
  ];
  return withFake(orders, { listen: false }, async (ctx) => {
    for (const [fits, where] of cases) {
      // Once parked and once on arrival, since each way has an index of its own.
      ctx.call(order);
      const stub = beStub(ctx, Order, noReply, { where });
      ctx.call(order);
      assert.equal(stub.hits, fits ? 2 : 0);
      assert.equal(ctx.requests(Order, where).length, fits ? 2 : 0);
      await ctx.reset();
    }
    assert.throws(() => beStub(ctx, Order, noReply, { where: { lines: [{ skew: 1 }] } }), {
      message: 'beStub: where names lines[0].skew, which is no field; the fields are sku, amount',
    });
  });
});

test('a custom message can refuse a name in a where', () => {
  const checkName = (name) => name !== 'line' && 'the only field is line';
  const Line = message.custom('Line', {
    decode: (body) => ({ line: String(body) }),
    encode: () => Buffer.alloc(1),
    checkName,
  });
  return withFake(
    defineProtocol({ name: 'lines', framing: framing.untilEnd(), requests: [Line] }),
    { listen: false },
    (ctx) => {
      beStub(ctx, Line, noReply, { where: Line({ line: 'a' }) });
      assert.throws(() => ctx.requests(Line, { lime: 'a' }), {
        message: 'ctx.requests: where names lime: the only field is line',
      });
    },
  );
});

test('ctx.next takes a request that no later rule can have, and it is answered once', async () => {
  const { ctx, ask } = await offline();
  const next = ctx.next(Ping);
  const reply = ask(5);
  beStub(ctx, Ping, pong(0));
  const taken = await next;
  assert.deepEqual(taken.request, Ping({ id: 5 }));
  taken.reply(pong(1));
  assert.equal(await reply, 1);
  assert.throws(() => taken.reply(pong(2)), /answered already/);
  await ctx.stop();
});

test('implement answers every type, parked requests in their order of arrival, and refuses a gap', async () => {
  const { ctx, ask } = await offline();
  const replies = [ask(1), ctx.call(Log({ line: 'x' })), ask(2)];
  let lines = 0;
  implement(ctx, { Ping: () => pong(lines), Log: () => ++lines && noReply });
  assert.deepEqual(await Promise.all(replies), [0, undefined, 1]);
  assert.throws(() => implement(ctx, { Ping: pong(1) }), { message: 'implement: Log has no handler' });
  await ctx.stop();
});

test('a reference that nobody awaits is no unhandled rejection, and its clock starts at the await', async () => {
  const unhandled = [];
  process.on('unhandledRejection', (error) => unhandled.push(error));
  const { ctx, ask } = await offline({ timeout: 1 });
  const unawaited = beExpect(ctx, Ping, pong(1), { where: { id: 1 } });
  // This wait outlasts the timeout of the first expectation, which has not begun.
  await assert.rejects(beExpect(ctx, Log, noReply, { timeout: 20 }), { code: 'UNMET_EXPECTATION' });
  assert.equal(await ask(1), 1);
  await unawaited;
  beExpect(ctx, Ping, pong(1));
  await assert.rejects(ctx.stop(), { code: 'UNMET_EXPECTATION' });
  await settled();
  assert.deepEqual(unhandled, []);
});

test('what a function throws rejects every open reference, later ones and stop, and the first error wins', async () => {
  for (const wrap of [(fn) => fn, (fn) => async () => fn()]) {
    const { ctx, ask } = await offline({ timeout: Infinity });
    const open = beExpect(ctx, Log, noReply);
    const errors = [new Error('first'), new Error('second')];
    const [first] = errors;
    beStub(
      ctx,
      Ping,
      wrap(() => assert.fail(errors.shift())),
    );
    await Promise.all([ask(1), ask(2)]);
    for (const wait of [open, beExpect(ctx, Log, noReply), ctx.verify(), ctx.stop()]) {
      assert.equal(await rejection(wait), first);
    }
  }
});

test('WIREFAKE_TIMEOUT sets the timeout, below the option, and must be a number', async () => {
  process.env.WIREFAKE_TIMEOUT = '2';
  for (const [options, ms] of [
    [{}, 2],
    [{ timeout: 3 }, 3],
  ]) {
    const { ctx } = await offline(options);
    beExpect(ctx, Ping, pong(1));
    await assert.rejects(ctx.stop(), { message: new RegExp(`matched 0 times in ${ms} ms`) });
  }
  process.env.WIREFAKE_TIMEOUT = 'soon';
  await assert.rejects(offline(), { message: /^WIREFAKE_TIMEOUT: .* got 'soon'/ });
  delete process.env.WIREFAKE_TIMEOUT;
});

test('a mistaken call fails where it is written', async () => {
  const { ctx } = await offline();
  const foreign = beExpect((await offline()).ctx, Ping, noReply);
  const Stranger = message('Stranger', {});
  const mistakes = [
    [() => beExpect(Promise.resolve(ctx), Ping, noReply), /is an await missing/],
    [() => beExpect(Ping, noReply), /the ctx of a fake, got \[Function: Ping]$/],
    [() => beExpect(ping, Ping, noReply), /the ctx of a fake, got { name: 'ping', requests: \[Array],/],
    [() => beExpect(ctx, Stranger, noReply), /Stranger is no request of ping, which has Ping, Log/],
    [() => beExpect(ctx, message('Ping', {}), noReply), /ping has a different Ping/],
    [() => beExpect(ctx, Ping, Pong), /Pong is a type, not a message/],
    [() => beExpect(ctx, Ping, undefined), /give a function or an answer/],
    [() => beExpect(ctx, Ping, noReply, { time: 2 }), /unknown option 'time'/],
    [() => beExpect(ctx, Ping, noReply, { times: -1 }), /times must be a whole number/],
    [() => beExpect(ctx, Ping, noReply, { timeout: '5s' }), /timeout must be a number of milliseconds/],
    [() => beExpect(ctx, Ping, noReply, { after: Promise.resolve() }), /after must be what another beExpect returned/],
    [() => beStub(ctx, Ping, noReply, { times: 1 }), /unknown option 'times'/],
    [() => beExpect(ctx, Ping, noReply, { after: foreign }), /after must be an expectation of the same fake/],
    [() => ctx.scope({ di: 1 }), /the claim fits no request of ping/],
    [() => ctx.nextConnection(500), /expected an object, got 500/],
  ];
  for (const [mistake, message] of mistakes) assert.throws(mistake, { code: 'BAD_ARGUMENT', message });
  for (const options of [7070, () => {}, { path: 7070 }, { listen: 'no' }, { tls: 'yes' }]) {
    await assert.rejects(startFake(ping, options), { code: 'BAD_ARGUMENT' });
  }
  await assert.rejects(startFake(Ping), { message: /expected a protocol/ });
  await ctx.stop();
  assert.throws(() => beExpect(ctx, Ping, noReply), { code: 'STOPPED' });
});

test.run();
