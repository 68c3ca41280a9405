import type { Message } from '../base/message-value.js';
import type { Conversation } from '../codec/conversation.js';
import type { Direction } from '../codec/phase.js';
import type { Answer } from '../match-server/answer.js';
import type { Dialect } from './side.js';
import { planAnswer, type Step } from './steps.js';

export interface FramePlanner {
  readonly dialect: Dialect;
  readonly writes: Direction;
  readonly datagrams: boolean;
  /** A message that causes a transition has been written. */
  turned(type: string): void;
}

const NEED_A_STREAM: readonly string[] = ['reset', 'close', 'trickle'];

function refuseOnDatagrams(fault: string): string | undefined {
  if (!NEED_A_STREAM.includes(fault)) return undefined;
  return 'needs a connection, and UDP has none; to lose a datagram, answer with noReply';
}

/** The steps of an answer in frames, and their size. `draft` is moved on as the messages would move it. May throw. */
export function planFrames(
  answer: Answer,
  draft: Conversation,
  { dialect, writes, datagrams, turned }: FramePlanner,
): { steps: Iterable<Step>; size: number } {
  const { protocol } = dialect;
  let size = 0;
  const stepsOf = (message: Message): Step[] => {
    const bytes = draft.encode(protocol, writes, message);
    const transition = draft.follow(protocol, message.$type);
    const steps: Step[] = dialect.announce ? [dialect.announce(message, bytes)] : [];
    size += bytes.length;
    steps.push({ kind: 'write', bytes });
    if (transition) steps.push({ kind: 'act', run: () => turned(message.$type) });
    return steps;
  };
  const refusal = datagrams ? refuseOnDatagrams : undefined;
  const steps = planAnswer(answer, { stepsOf, transport: dialect.transport, refusal });
  return { steps, size };
}

/**
 * The phase and the counters that an answer is written with are those of the moment when it leaves. So `trial`, which
 * was planned early to find mistakes, gives only the delay before the answer, and `plan` is asked once its turn has come.
 */
export function* plannedAtItsTurn(trial: Iterable<Step>, plan: () => Iterable<Step>): Iterable<Step> {
  let delays = 0;
  for (const step of trial) {
    if (step.kind !== 'wait' && step.kind !== 'hang') break;
    delays++;
    yield step;
  }
  yield { kind: 'act', run() {} };
  for (const step of plan()) if (delays-- <= 0) yield step;
}
