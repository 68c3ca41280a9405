import assert from 'node:assert/strict';
import { beExpect, beStub, noReply } from 'wirefake';
import { test } from '../../test/support/test.js';
import { deferred, offline, pong, settled } from '../support/offline.js';
import { Log, Ping } from '../support/ping.js';

const step = (from, to?) => ({ scenario: { name: 'door', from, to } });
const ids = (requests) => requests.map(({ id }) => id);

test('after each move of a scenario, the oldest parked request is offered first again', async () => {
  const { ctx, ask } = await offline();
  const replies = [1, 2, 3].map(ask);
  beStub(ctx, Ping, pong(1), { ...step('open', 'shut'), where: { id: 2 } });
  beStub(ctx, Ping, pong(2), step('shut', 'locked'));
  ctx.scenario('door').state = 'open';
  assert.deepEqual(ids(ctx.parked()), [3]);
  beStub(ctx, Ping, pong(0));
  assert.deepEqual(await Promise.all(replies), [2, 1, 0]);
  await ctx.stop();
});

test('parked requests that each move a scenario are answered on a stack that does not grow', async () => {
  const { ctx, ask } = await offline();
  const depths = [];
  const answer = () => depths.push(new Error().stack.split('\n').length) && pong(1);
  const replies = [1, 2, 3, 4].map(ask);
  beStub(ctx, Ping, answer, step('open', 'shut'));
  beStub(ctx, Ping, answer, step('shut', 'open'));
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = Infinity;
  ctx.scenario('door').state = 'open';
  Error.stackTraceLimit = stackTraceLimit;
  assert.deepEqual([await Promise.all(replies), new Set(depths).size], [[1, 1, 1, 1], 1]);
  await ctx.stop();
});

test('a request that comes back from one function goes ahead of later ones that wait for another', async () => {
  const { ctx, ask } = await offline();
  const decisions = new Map();
  const slow = (name) => (request) => {
    const decision = deferred();
    decisions.set(`${name} ${request.id}`, decision);
    return decision.promise;
  };
  const decline = (key) => decisions.get(key).resolve() ?? settled();
  beExpect(ctx, Ping, slow('first'), { where: { id: 1 } });
  beExpect(ctx, Ping, slow('second'));
  [1, 2, 3, 4].map(ask);
  for (const key of ['second 2', 'first 1', 'second 3', 'second 1']) await decline(key);
  assert.deepEqual([...decisions.keys()], ['first 1', 'second 2', 'second 3', 'second 1', 'second 4']);
  await ctx.reset();
  await ctx.stop();
});

test("a parked request that a scope takes is no longer the fake's, to list or to match", async () => {
  const { ctx, ask } = await offline();
  const decision = deferred();
  beStub(ctx, Ping, ({ id }) => (id === 1 ? decision.promise : pong(0)), step('start', 'open'));
  const replies = [ask(1), ask(2), ask(3)];
  const scope = ctx.scope({ id: 2 });
  assert.deepEqual([ids(ctx.requests()), ctx.count(), ids(scope.requests())], [[1, 3], 2, [2]]);
  decision.resolve(false);
  await settled();
  assert.deepEqual(ids(scope.parked()), [2]);
  beStub(scope, Ping, pong(2));
  beStub(ctx, Ping, pong(1));
  assert.deepEqual(await Promise.all(replies), [1, 2, 0]);
  await ctx.stop();
});

test('a scope takes over the count of a parked request that the journal has dropped', async () => {
  const { ctx, ask } = await offline({ limits: { journalEntries: 1 } });
  [1, 2].map(ask);
  const scope = ctx.scope({ id: 1 });
  assert.deepEqual([ctx.count(Ping), ids(ctx.requests()), scope.count(Ping)], [1, [2], 1]);
  await ctx.reset();
  await ctx.stop();
});

test('a request that waits at a rule of a scenario goes on when that rule is removed', async () => {
  const { ctx, ask } = await offline();
  const decision = deferred();
  beStub(ctx, Ping, pong(0));
  const gated = beStub(ctx, Ping, pong(1), step('open'));
  beStub(ctx, Log, () => decision.promise, step('start', 'open'));
  ctx.call(Log({ line: '' }));
  const reply = ask(1);
  assert.deepEqual(ids(ctx.parked()), [1]);
  gated.remove();
  assert.deepEqual(ctx.parked(), []);
  decision.resolve(noReply);
  assert.equal(await reply, 0);
  await ctx.stop();
});

test('the default answer is given once the busy expectation that a request waited for is used up', async () => {
  const { ctx, ask } = await offline({ unmatched: pong(0) });
  beExpect(ctx, Ping, async () => pong(1));
  const replies = [ask(1), ask(2)];
  await settled();
  assert.deepEqual(ctx.parked(), []);
  assert.deepEqual(await Promise.all(replies), [1, 0]);
  await ctx.stop();
});

test('a scenario is free again once a plain function has declined or thrown', async () => {
  const { ctx, ask } = await offline();
  const scope = ctx.scope({});
  beStub(scope, Ping, ({ id }) => (id === 2 ? assert.fail('boom') : id === 3 && pong(1)), step('start', 'open'));
  [1, 2, 3].map(ask);
  assert.equal(scope.scenario('door').state, 'open');
  await assert.rejects(ctx.stop(), /boom/);
});

test('a new async expectation works through the parked requests', async () => {
  const { ctx, ask } = await offline();
  const replies = [1, 2, 3].map(ask);
  beExpect(ctx, Ping, async ({ id }) => id === 3 && pong(3));
  await settled();
  beStub(ctx, Ping, pong(0));
  assert.deepEqual(await Promise.all(replies), [0, 0, 3]);
  await ctx.stop();
});

test('a new stub does not take a request that waits for a scenario at a rule before it', async () => {
  const { ctx, ask } = await offline();
  beStub(ctx, Ping, pong(2), step('open'));
  beStub(ctx, Ping, async () => pong(1), step('start', 'open'));
  const replies = [ask(1), ask(2)];
  beStub(ctx, Ping, pong(0), { priority: -1 });
  assert.deepEqual(await Promise.all(replies), [1, 2]);
  await ctx.stop();
});

test('the default answer does not wait for a busy expectation that could not want the request', async () => {
  const { ctx, ask } = await offline({ unmatched: pong(0) });
  beExpect(ctx, Ping, async () => pong(1), { where: { id: (id) => id === 1 } });
  [1, 2].map(ask);
  assert.deepEqual(ctx.parked(), []);
  await ctx.stop();
});

test('a reset rejects the references that are open, and the next stop waits for no function from before it', async () => {
  const { ctx, ask } = await offline({ timeout: 60_000 });
  const open = beExpect(ctx, Ping, () => new Promise(() => {}));
  ask(1);
  await ctx.reset();
  await assert.rejects(open, { code: 'STOPPED', message: 'The fake was reset before this expectation was met' });
  assert.equal(
    await Promise.race([
      ctx.stop(),
      settled()
        .then(settled)
        .then(() => 'waiting'),
    ]),
    undefined,
  );
});

test.run();
