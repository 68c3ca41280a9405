import { count } from '../../../base/show.js';
import { framing } from '../../../index.js';
import { call } from '../code.js';
import type { Rule } from './rule.js';
import type { SampleTurn } from './streams.js';

const LARGEST_DIVISOR = 4096;

/** The sizes of the first packets and turns, and whatever divides them. */
export function fixedRules(turns: readonly SampleTurn[]): Rule[] {
  const sizes = new Set(turns.flatMap((turn) => turn.sizes));
  for (const whole of [...sizes]) {
    for (let size = 2; size < Math.min(whole, LARGEST_DIVISOR); size++) if (whole % size === 0) sizes.add(size);
  }
  return [...sizes].map((size) => ({
    words: `a fixed size of ${count(size, 'byte')}`,
    cost: 7.5,
    overhead: 0,
    sizeAt: () => size,
    code: () => call('framing.fixed', framing.fixed, size),
  }));
}
