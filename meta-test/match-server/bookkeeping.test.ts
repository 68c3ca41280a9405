import assert from 'node:assert/strict';
import { beExpect, beStub, cycle, noReply, sequence, startFake, withFake } from 'wirefake';
import { RawClient } from '../../test/support/raw-client.js';
import { seen } from '../../test/support/seen.js';
import { test } from '../../test/support/test.js';
import { A, C, D, letters, Q, W } from '../support/letters.js';

const offline = { listen: false };
const q = (rest) => Q({ rest });

/** The report that the stop gives after `body`, without the places in this file. */
async function reportOf(body, options = {}) {
  const ctx = await startFake(letters, { ...offline, timeout: 60_000, ...options });
  await body(ctx);
  const { message } = await ctx.stop().then(assert.fail, (error) => error);
  return message.replace(/ at \S+:\d+:\d+/g, '');
}

test('a request that has been answered no longer counts against the limits of parking', () =>
  withFake(letters, { limits: { parkedBytes: 10, heapBytes: 2000 } }, async (ctx) => {
    const client = await RawClient.connect(ctx);
    for (let turn = 0; turn < 10; turn++) {
      await Promise.all([seen(ctx, 'parked'), client.write('Q1234567\n')]);
      await beExpect(ctx, Q, A({ rest: '' }));
    }
  }));

test('turns that async functions give back are taken again, earliest first', () =>
  withFake(letters, offline, async (ctx) => {
    const declines = [];
    const turn = (name) => (request) =>
      request.rest === 'no' ? new Promise((resolve) => declines.push(resolve)) : A({ rest: name });
    beStub(ctx, Q, A({ rest: 'none' }));
    beStub(ctx, Q, cycle(...['a', 'b', 'c', 'd'].map(turn)));
    const declined = [ctx.call(q('no')), ctx.call(q('no'))];
    assert.equal((await ctx.call(q('yes'))).rest, 'c');
    for (const decline of declines.reverse()) decline(false);
    await Promise.all(declined);
    const next = [];
    for (let call = 0; call < 3; call++) next.push((await ctx.call(q('yes'))).rest);
    assert.deepEqual(next, ['a', 'b', 'd']);
  }));

test('a sequence or cycle of nothing is refused', () => {
  assert.throws(() => sequence(), { message: 'sequence: give at least one answer' });
  assert.throws(() => cycle(), { message: 'cycle: give at least one answer' });
});

test('a reset takes every scenario back to its start', () =>
  withFake(letters, offline, async (ctx) => {
    ctx.scenario('door').state = 'open';
    await ctx.reset();
    assert.equal(ctx.scenario('door').state, 'start');
  }));

test('a report says what came in place of an expected request, or that nothing did', async () => {
  const expectTwo = (ctx) => void beExpect(ctx, W, noReply, { times: 2, timeout: 1 });
  assert.match(await reportOf(expectTwo), /\n {2}no W arrived, nor any other request$/);
  const others = await reportOf(async (ctx) => {
    expectTwo(ctx);
    for (const type of [C, D]) beStub(ctx, type, noReply);
    await Promise.all([W, C, D, D].map((type) => ctx.call(type({ rest: '' }))));
  });
  assert.match(others, /\n {2}no further W arrived; the fake received 1 C, 2 D$/);
});

test('a report says who holds a request, and that the journal has dropped some', async () => {
  const report = await reportOf(
    async (ctx) => {
      beStub(ctx, Q, A({ rest: '' }), { where: { rest: 'early' } });
      for (let call = 0; call < 3; call++) await ctx.call(q('early'));
      void ctx.next(Q);
      void ctx.call(q('held'));
      beExpect(ctx, Q, A({ rest: '' }), { timeout: 1 });
    },
    { limits: { journalEntries: 2 } },
  );
  assert.match(report, /\{ rest: 'held' \} +held by the ctx.next\(\)\n/);
  assert.match(report, /\{ rest: 'early' \} +answered by the stub before this expectation was made\n/);
  assert.match(report, /\n {2}the journal has dropped 2 earlier Q$/);
});

test('a report names only the rules of the type of an unanswered request, and no stub that was removed', async () => {
  const report = await reportOf(async (ctx) => {
    beStub(ctx, W, noReply);
    const removed = beStub(ctx, Q, A({ rest: '' }));
    await ctx.call(q('answered'));
    removed.remove();
    void ctx.call(q('parked'));
  });
  assert.match(report, /^Q was never answered\n.*\n {2}no expectation or stub was declared for it/);
});

test('a report shows ten shortfalls of each kind and five requests of each, and counts the rest', async () => {
  const reportFor = (amount) =>
    reportOf((ctx) => {
      for (let at = 0; at < amount; at++) {
        beExpect(ctx, W, noReply, { where: { rest: `w${at}` }, timeout: 1 });
        void ctx.call(q(`${at}`));
        if (at < amount - 5) void ctx.call(W({ rest: 'other' }));
      }
    });
  const [fitting, longer] = [await reportFor(10), await reportFor(12)];
  assert.doesNotMatch(fitting, /more/);
  const times = (pattern) => longer.match(pattern).length;
  assert.deepEqual([/^W was expected/gm, /^Q was never/gm, /\{ rest: 'other' \}/g].map(times), [10, 10, 50]);
  assert.match(longer, /^ {4}and 2 more$.*^and 2 more unmet expectations$.*^and 2 more unanswered requests$/ms);
});

test.run();
