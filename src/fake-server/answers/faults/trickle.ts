import { argumentChecks } from '../../../base/check-options.js';
import type { Answer, Fault } from '../../../match-server/answer.js';
import { type Step, waitStep } from '../../../session/steps.js';
import { makeFault, type RepliesIn } from './make-fault.js';

/** Sends the reply `bytes` at a time (default 1), one piece every `everyMs` milliseconds (default 10). */
export function trickle<const Given extends Answer>(
  reply: Given,
  options: { bytes?: number; everyMs?: number } = {},
): Fault<RepliesIn<Given>> {
  const checks = argumentChecks('fault.trickle');
  checks.keys(options, ['bytes', 'everyMs']);
  const bytes = checks.whole('bytes', options.bytes ?? 1, 1);
  const everyMs = checks.milliseconds('everyMs', options.everyMs ?? 10);
  function* plan(inner: Iterable<Step>): Iterable<Step> {
    let first = true;
    for (const step of inner) {
      if (step.kind !== 'write' || step.bytes.length === 0) {
        yield step;
        continue;
      }
      for (let offset = 0; offset < step.bytes.length; offset += bytes) {
        if (!first) yield waitStep(everyMs);
        first = false;
        yield { kind: 'write', bytes: step.bytes.subarray(offset, offset + bytes) };
      }
    }
  }
  return makeFault({ $fault: 'trickle', bytes, everyMs, answer: reply }, { onBytes: true, plan });
}
