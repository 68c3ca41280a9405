import assert from 'node:assert/strict';
import fc from 'fast-check';
import { test } from '../../test/support/test.js';
import { Play } from './model-play.js';

// For a long run: MODEL_RUNS=100000 MODEL_SEED=2 node --import tsx meta-test/match-server/model.test.ts
const numRuns = Number(process.env.MODEL_RUNS ?? 400);
const seed = Number(process.env.MODEL_SEED ?? 1);

const { constantFrom: oneOf } = fc;
const step = (kind, fields = {}) => fc.record({ kind: fc.constant(kind), ...fields }, { noNullPrototype: true });
const sometimes = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
const which = fc.nat(5);
const key = fc.nat(2);
const type = oneOf(0, 0, 1);
const name = oneOf('x', 'x', 'x', 'y');
const state = oneOf('start', 'a', 'b');
const scenario = fc.oneof(fc.record({ name, from: sometimes(state), to: state }), fc.record({ name, from: state }));
const rule = {
  home: which,
  type,
  key: sometimes(key),
  indexed: fc.boolean(),
  declines: sometimes(key),
  async: fc.boolean(),
  scenario: sometimes(scenario),
};
const times = oneOf(1, 1, 2, 0, { atLeast: 1 }, { atMost: 1 }, { atMost: 2 }, { atLeast: 1, atMost: 3 });
const steps = [
  [16, step('arrive', { type, key, lane: fc.nat(2) })],
  [6, step('expect', { ...rule, times, after: sometimes(which) })],
  [5, step('stub', { ...rule, priority: oneOf(0, 0, 1) })],
  [8, step('decide', { which })],
  [1, step('remove', { which })],
  [1, step('set', { home: which, name, state })],
  [2, step('scope', { lane: oneOf(1, 2) })],
  [1, step('stopScope', { which })],
  [1, fc.oneof(step('verify', { home: which }), step('reset'))],
].map(([weight, arbitrary]) => ({ weight, arbitrary }));

async function check(sockets, runs) {
  const endings = new Set();
  const property = fc.asyncProperty(
    oneOf('park', 'park', 'default', 'default', 'fail'),
    fc.array(fc.oneof(...steps), { maxLength: 50, size: 'max' }),
    async (unmatched, given) => void endings.add(await new Play(unmatched, sockets).run(given)),
  );
  await fc.assert(property, { seed, numRuns: runs, unbiased: true });
  return endings;
}

test('under any interleaving, a fake does what the reference model of the manual does', async () => {
  const endings = await check(false, numRuns);
  const wanted = [undefined, 'OUT_OF_ORDER', 'UNANSWERED_REQUEST', 'UNEXPECTED_REQUEST', 'UNMET_EXPECTATION', 'POISON'];
  assert.deepEqual(endings, new Set(wanted));
});

test('the same holds when each request has a connection of its own', () => check(true, Math.ceil(numRuns / 30)));

test.run();
