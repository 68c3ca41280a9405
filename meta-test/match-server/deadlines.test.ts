import assert from 'node:assert/strict';
import { beExpect, beStub, noReply } from 'wirefake';
import { test } from '../../test/support/test.js';
import { deferred, offline, pong, rejection, settled } from '../support/offline.js';
import { Log, Ping } from '../support/ping.js';

/** Waits by the fake's own clock, so that its earlier deadlines have passed. It owes nothing afterwards. */
const outwait = (ctx, timeout) => rejection(beExpect(ctx, Log, noReply, { times: { atMost: 1 }, timeout }));

test('an expectation whose wait has run out takes no later request', async () => {
  const { ctx, ask } = await offline();
  beStub(ctx, Ping, pong(0));
  await assert.rejects(beExpect(ctx, Ping, pong(1), { timeout: 0 }), { code: 'UNMET_EXPECTATION' });
  assert.equal(await ask(1), 0);
  await assert.rejects(ctx.stop(), { code: 'UNMET_EXPECTATION' });
});

test("a parked request has its holder's deadline while it is held, and then what is left of the fake's", async () => {
  const { ctx, ask } = await offline({ timeout: 20 });
  const decision = deferred();
  const reply = ask(1);
  beStub(ctx, Ping, () => decision.promise, { timeout: Infinity });
  await outwait(ctx, 30);
  decision.resolve(false);
  await settled();
  // Nothing is left, so it fails before a wait that is shorter than the fake's timeout has run out.
  assert.match((await outwait(ctx, 10)).message, /^Ping was parked for 20 ms/);
  assert.equal((await reply).code, 'UNANSWERED_REQUEST');
  await assert.rejects(ctx.stop());
});

test('a request is reported as parked once, when nothing holds it', async () => {
  const { ctx, ask } = await offline();
  let parked = 0;
  ctx.observe(({ kind }) => kind === 'parked' && parked++);
  beStub(ctx, Ping, async () => false);
  ask(1);
  assert.equal(parked, 0);
  await settled();
  beStub(ctx, Ping, async () => false);
  await settled();
  assert.equal(parked, 1);
  beStub(ctx, Ping, pong(0));
  await ctx.stop();
});

test.run();
