import { argumentChecks } from '../../../base/check-options.js';
import type { Answer, Fault } from '../../../match-server/answer.js';
import { inOrder, waitStep } from '../../../session/steps.js';
import { makeFault, type RepliesIn } from './make-fault.js';

/** Resets the connection (RST). The client sees ECONNRESET. */
export function reset(): Fault {
  return makeFault({ $fault: 'reset' }, { plan: () => [{ kind: 'reset' }] });
}

/** Sends `reply`, if there is one, and closes the connection cleanly (FIN). */
export function close<const Given extends Answer = never>(reply?: Given): Fault<RepliesIn<Given>> {
  return makeFault({ $fault: 'close', answer: reply }, { plan: (inner) => inOrder([inner, [{ kind: 'end' }]]) });
}

/** Takes the request and never answers. Replies that must come after it never come either. */
export function hang(): Fault {
  return makeFault({ $fault: 'hang' }, { plan: () => [{ kind: 'hang' }] });
}

/** Gives `answer` after `ms` milliseconds. */
export function delay<const Given extends Answer>(ms: number, answer: Given): Fault<RepliesIn<Given>> {
  const checks = argumentChecks('fault.delay');
  checks.milliseconds('ms', ms);
  if (!answer) checks.fail('give the answer to delay');
  return makeFault({ $fault: 'delay', ms, answer }, { plan: (inner) => inOrder([[waitStep(ms)], inner]) });
}
