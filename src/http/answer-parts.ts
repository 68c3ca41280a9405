import { isMessage, type Message } from '../base/message-value.js';
import { type Answer, isFault } from '../match-server/answer.js';
import type { PlannedFault } from '../session/steps.js';

/** A reply, or a fault by its name, with the faults that wrap it. */
export interface AnswerPart {
  readonly reply?: Message;
  readonly fault?: string;
  readonly inside: readonly PlannedFault[];
}

/** The replies and faults of an answer, in the order in which they are written. */
export function partsOf(answer: Answer | undefined, inside: readonly PlannedFault[] = []): AnswerPart[] {
  if (Array.isArray(answer)) return answer.flatMap((part) => partsOf(part, inside));
  if (isMessage(answer)) return [{ reply: answer, inside }];
  if (!isFault(answer)) return [];
  return [{ fault: answer.$fault, inside }, ...partsOf(answer.answer, [...inside, answer as PlannedFault])];
}
