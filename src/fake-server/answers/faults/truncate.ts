import { argumentChecks } from '../../../base/check-options.js';
import type { Answer, Fault } from '../../../match-server/answer.js';
import type { Step } from '../../../session/steps.js';
import { makeFault, type RepliesIn, sizeOf } from './make-fault.js';

/** Sends the first `bytes` bytes of the reply's frame, and then closes (FIN). */
export function truncate<const Given extends Answer>(reply: Given, bytes: number): Fault<RepliesIn<Given>> {
  const checks = argumentChecks('fault.truncate');
  checks.whole('bytes', bytes, 0);
  const plan = (inner: Iterable<Step>): Step[] => {
    const steps = [...inner];
    if (sizeOf(steps) <= bytes) checks.fail(`the reply has ${sizeOf(steps)} bytes, so ${bytes} would cut nothing off`);
    const kept: Step[] = [];
    let left = bytes;
    for (const step of steps) {
      kept.push(step.kind === 'write' ? { kind: 'write', bytes: step.bytes.subarray(0, left) } : step);
      if (step.kind !== 'write') continue;
      left -= step.bytes.length;
      if (left <= 0) break;
    }
    return [...kept, { kind: 'end' }];
  };
  return makeFault({ $fault: 'truncate', bytes, answer: reply }, { onBytes: true, plan });
}
