import assert from 'node:assert/strict';
import { beExpect, beStub, noReply, withFake } from 'wirefake';
import { RawClient } from '../../test/support/raw-client.js';
import { seen } from '../../test/support/seen.js';
import { test } from '../../test/support/test.js';
import { deferred, offline, pong, settled } from '../support/offline.js';
import { Log, Ping, ping, pingBytes, pongBytes } from '../support/ping.js';

const step = (from, to?) => ({ scenario: { name: 'seat', from, to } });

test('of two requests that come at once on two connections, a slow stub sells to one', () =>
  withFake(ping, async (ctx) => {
    const decision = deferred();
    beStub(ctx, Ping, pong(0));
    beStub(ctx, Ping, pong(2), step('sold'));
    beStub(ctx, Ping, () => decision.promise, step('start', 'sold'));
    const clients = [await RawClient.connect(ctx), await RawClient.connect(ctx)];
    for (const [id, client] of clients.entries())
      await Promise.all([seen(ctx, 'request'), client.write(pingBytes(id))]);
    decision.resolve(pong(1));
    assert.deepEqual([await clients[0].read(4), await clients[1].read(4)], [pongBytes(0, 1), pongBytes(1, 2)]);
  }));

test('requests that come at once walk through a scenario in their order, with no default answer between', async () => {
  const { ctx, ask } = await offline({ unmatched: pong(0) });
  beStub(ctx, Ping, async ({ id }) => id !== 1 && pong(1), step('start', 'held'));
  beStub(ctx, Ping, async () => pong(2), step('held', 'sold'));
  beExpect(ctx, Ping, pong(3), { ...step('sold'), where: { id: 4 } });
  assert.deepEqual(await Promise.all([1, 2, 3, 4, 5].map(ask)), [0, 1, 2, 3, 0]);
  await ctx.stop();
});

test('functions that leave the state as it is decide side by side, and do not undo a later move', async () => {
  const { ctx, ask } = await offline();
  const decision = deferred();
  let asked = 0;
  beStub(ctx, Ping, () => ++asked && decision.promise, step('start', 'start'));
  beStub(ctx, Log, noReply, step('start', 'sold'));
  const replies = [ask(1), ask(2)];
  await ctx.call(Log({ line: '' }));
  assert.equal(asked, 2);
  decision.resolve(pong(1));
  assert.deepEqual([await Promise.all(replies), ctx.scenario('seat').state], [[1, 1], 'sold']);
  await ctx.stop();
});

test('a state that the test sets while a function decides stands, and one that the function sets gives way to `to`', async () => {
  const { ctx, ask } = await offline();
  const seat = ctx.scenario('seat');
  beStub(ctx, Ping, async () => pong(1), step('start', 'sold'));
  const reply = ask(1);
  seat.state = 'closed';
  assert.deepEqual([await reply, seat.state], [1, 'closed']);
  beStub(ctx, Ping, () => Object.assign(seat, { state: 'busy' }) && pong(2), step('closed', 'open'));
  assert.deepEqual([await ask(2), seat.state], [2, 'open']);
  await ctx.stop();
});

test('a scenario is free again once its function has thrown or run out of time', async () => {
  const ways = [
    [() => Promise.reject(new Error('boom')), /boom/],
    [() => new Promise(() => {}), /held for 1 ms/],
  ];
  for (const [decide, message] of ways) {
    const { ctx, ask } = await offline({ timeout: 60_000 });
    const scope = ctx.scope({});
    beStub(scope, Ping, ({ id }) => (id === 1 ? decide() : pong(1)), { ...step('start', 'sold'), timeout: 1 });
    assert.equal((await Promise.all([ask(1), ask(2)]))[1], 1);
    await assert.rejects(ctx.stop(), { message });
  }
});

test('a report says that a request waits for a scenario', async () => {
  const { ctx, ask } = await offline({ timeout: 1 });
  beStub(ctx, Ping, () => new Promise(() => {}), { ...step('start', 'sold'), timeout: Infinity });
  ask(1);
  assert.match((await ask(2)).message, /a function that may move scenario 'seat' has not finished deciding/);
  await assert.rejects(ctx.stop());
});

test('stop waits for each function that the one before it sets off', async () => {
  const { ctx, ask } = await offline({ timeout: 60_000 });
  const slowly = (value) => () => settled().then(() => pong(value));
  beExpect(ctx, Ping, slowly(1), step('start', 'sold'));
  beStub(ctx, Ping, slowly(2), step('sold'));
  const replies = [ask(1), ask(2)];
  await ctx.stop();
  assert.deepEqual(await Promise.all(replies), [1, 2]);
});

/** How often the fake looks at a request, while async expectations decline `amount` of them. */
async function looks(amount, { unmatched, early, rules = 1, options }) {
  const { ctx } = await offline({ unmatched, timeout: Infinity });
  let total = 0;
  ctx.observe(({ kind, request }) => {
    if (kind !== 'request') return;
    // A request's type is read whenever it is offered. The other work is to look up who has declined it, in a Map.
    Object.defineProperty(request, '$type', { get: () => ++total && 'Ping' });
  });
  const send = () => Array.from({ length: amount }, (_, at) => ctx.call(Ping({ id: at < amount - rules ? 0 : 1 })));
  if (early) send();
  const matches = Array.from({ length: rules }, () => beExpect(ctx, Ping, async ({ id }) => id && pong(1), options));
  if (!early) send();
  const { has } = Map.prototype;
  Map.prototype.has = function (key) {
    total++;
    return has.call(this, key);
  };
  await Promise.all(matches).finally(() => Object.assign(Map.prototype, { has }));
  await ctx.reset();
  await ctx.stop();
  return total;
}

test('the work of declining parked requests one by one grows with their number, not with its square', async () => {
  const cases = [
    { early: true },
    { early: false },
    { early: true, rules: 2 },
    { early: false, unmatched: pong(0) },
    { early: true, options: step('start', 'sold') },
    { early: false, options: step('start', 'sold') },
  ];
  for (const given of cases) {
    const [few, many] = [await looks(50, given), await looks(200, given)];
    assert.ok(few >= 50 && many < few * 5, `${few} and ${many} for ${JSON.stringify(given)}`);
  }
});

test.run();
