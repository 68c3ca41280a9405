import assert from 'node:assert/strict';
import { beExpect } from 'wirefake';
import { test } from '../../test/support/test.js';
import { deferred, offline, pong, settled } from '../support/offline.js';
import { Ping } from '../support/ping.js';

const [W, C] = [1, 2];
const only = (id) => ({ where: { id } });
const outOfOrder = { code: 'OUT_OF_ORDER' };

test('every request of the earlier expectation must come first, however it is counted and whenever it decides', async () => {
  for (const times of [2, { atLeast: 1 }, { atMost: 2 }, { atLeast: 1, atMost: 5 }]) {
    for (const answer of [pong(1), async () => pong(1)]) {
      for (const order of [
        [W, C, W],
        [W, W, C],
      ]) {
        const { ctx, ask } = await offline();
        const first = beExpect(ctx, Ping, answer, { ...only(W), times });
        beExpect(ctx, Ping, pong(2), { ...only(C), after: first });
        order.forEach(ask);
        if (order[2] === C) await ctx.stop();
        else await assert.rejects(ctx.stop(), { ...outOfOrder, message: /was request 2,.*\n.*was request 3,/ });
      }
    }
  }
});

test('across scopes, the one that asked for the order fails, or the other if that one has ended', async () => {
  for (const ended of [false, true]) {
    const { ctx, ask } = await offline();
    const [writes, commits] = [W, C].map((id) => ctx.scope({ id }));
    const first = beExpect(writes, Ping, pong(1), { times: { atLeast: 1 } });
    beExpect(commits, Ping, pong(2), { after: first });
    [W, C].forEach(ask);
    if (ended) await commits.stop();
    ask(W);
    if (!ended) await writes.verify();
    await assert.rejects((ended ? writes : commits).stop(), outOfOrder);
    await ctx.stop();
  }
});

test("a scope waits for another scope's function that may yet break its order", async () => {
  for (const order of [
    [W, C],
    [C, W],
  ]) {
    const { ctx, ask } = await offline({ timeout: 60_000 });
    const decision = deferred();
    const scope = ctx.scope({ id: C });
    beExpect(scope, Ping, pong(2), { after: beExpect(ctx, Ping, () => decision.promise) });
    order.forEach(ask);
    const stopped = scope.stop().catch(({ code }) => code);
    await settled();
    decision.resolve(pong(1));
    assert.equal(await stopped, order[0] === W ? undefined : 'OUT_OF_ORDER');
    await ctx.stop();
  }
});

test('an expectation does not pass while the one before it, in another scope or before a reset, is unmet', async () => {
  const unmet = {
    code: 'UNMET_EXPECTATION',
    message: /^Ping was expected after Ping at .*order.*, and has arrived; but Ping was expected once/,
  };
  const { ctx, ask } = await offline();
  const first = beExpect(ctx, Ping, pong(1), only(W));
  const scope = ctx.scope({ id: C });
  beExpect(scope, Ping, pong(2), { after: first });
  ask(C);
  await assert.rejects(scope.stop(), unmet);
  await ctx.reset();
  beExpect(ctx, Ping, pong(2), { after: first });
  ask(C);
  await assert.rejects(ctx.stop(), unmet);
});

test('an expectation that has matched nothing owes no order', async () => {
  const { ctx, ask } = await offline();
  const scope = ctx.scope({ id: C });
  beExpect(scope, Ping, pong(2), { times: { atMost: 1 }, after: beExpect(ctx, Ping, pong(1)) });
  await scope.stop();
  assert.equal(await ask(W), 1);
  await ctx.stop();
});

test.run();
