import assert from 'node:assert/strict';
import { test } from '../../../test/support/test.js';
import { imported, played } from './import-rig.js';
import { judge } from './inference-share.js';
import { mangled, randomService } from './random-service.js';

const RUNS = Number(process.env.FUZZ_RUNS ?? 6);

test('traffic of random declarations, cut, repeated and reordered, is served again, to a client with other ids', async () => {
  for (let seed = 0; seed < RUNS; seed++) {
    const { script, random } = randomService(seed, 12);
    const { report, fake } = await imported(mangled(script(), random));
    assert.deepEqual([seed, report.requests, report.warnings], [seed, 12, []]);
    const moved = script(2000);
    assert.deepEqual([seed, await played(await fake(), moved)], [seed, [moved]]);
  }
});

test('the framing of twenty exchanges is nearly always inferred rightly', async () => {
  const results = [];
  for (let seed = 100; seed < 110; seed++) results.push(await judge(seed, 20));
  assert.ok(results.filter(({ right }) => right).length >= 9);
});

test.run();
