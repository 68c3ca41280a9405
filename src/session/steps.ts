import { LONGEST_TIMER } from '../base/clock.js';
import type { Message } from '../base/message-value.js';
import { WirefakeError } from '../base/wirefake-error.js';
import { type Answer, type Fault, isFault, isNoReply } from '../match-server/answer.js';
import type { Farewell } from '../transport/channel.js';

/** One thing that happens on a connection. Every answer, however its faults nest, comes down to a row of these. */
export type Step =
  | { readonly kind: 'write'; readonly bytes: Buffer }
  | { readonly kind: 'wait'; readonly ms: number }
  /** Something of the transport's own that is not bytes, such as the head of an HTTP response. */
  | { readonly kind: 'act'; run(): void }
  | ({ readonly kind: 'end' } & Farewell)
  | { readonly kind: 'reset' }
  /** One that is a delay without end holds up no more than any other delay would. */
  | { readonly kind: 'hang'; readonly isDelay?: true };

export interface PlannedFault extends Fault<Message> {
  /** Whether it works on the bytes of a reply, which not every transport has. */
  readonly onBytes: boolean;
  /** The name of the one transport that it is for, if it is not for all. */
  readonly transport?: string | undefined;
  /** Its steps, given those of the answer that it wraps. A mistake must throw here, and not while they are read. */
  plan(inner: Iterable<Step>): Iterable<Step>;
}

/** What a transport says about the answers that it can send. */
export interface Planner {
  stepsOf(reply: Message): Iterable<Step>;
  /** The transport's name, if faults that are for another must be refused. */
  readonly transport?: string | undefined;
  /** If faults on bytes make no sense here, the reason. */
  readonly noBytes?: string | undefined;
  /** Says why a fault makes no sense here, if it does not. */
  refusal?(fault: string): string | undefined;
}

/** A wait that never ends is a hang, so that a client which leaves meanwhile counts as gone. */
export function waitStep(ms: number): Step {
  return ms > LONGEST_TIMER ? { kind: 'hang', isDelay: true } : { kind: 'wait', ms };
}

export function* inOrder(parts: readonly Iterable<Step>[]): Iterable<Step> {
  for (const part of parts) yield* part;
}

/** Encodes every reply in the answer at once, so that nothing is sent if any of it cannot be. */
export function planAnswer(answer: Answer | undefined, planner: Planner): Iterable<Step> {
  if (answer === undefined || isNoReply(answer)) return [];
  if (Array.isArray(answer)) return inOrder(answer.map((part) => planAnswer(part, planner)));
  if (!isFault(answer)) return planner.stepsOf(answer as Message);
  const fault = answer as PlannedFault;
  if (fault.onBytes && planner.noBytes) {
    throw new WirefakeError('UNSUPPORTED', `fault.${fault.$fault} works on bytes, and ${planner.noBytes}`);
  }
  if (fault.transport && planner.transport && fault.transport !== planner.transport) {
    throw new WirefakeError('UNSUPPORTED', `${fault.$fault} does not apply to a ${planner.transport} fake`);
  }
  const refusal = planner.refusal?.(fault.$fault);
  if (refusal) throw new WirefakeError('UNSUPPORTED', `fault.${fault.$fault} ${refusal}`);
  return fault.plan(planAnswer(fault.answer, planner));
}
