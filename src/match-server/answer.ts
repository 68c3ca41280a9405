import { isMessage, type Message } from '../base/message-value.js';

/** The answer that takes a request and sends nothing. */
export const noReply: NoReply = Object.freeze({ $noReply: true });

export interface NoReply {
  readonly $noReply: true;
}

/** An answer that misbehaves on purpose. `Reply` is what it may send on the way. */
export interface Fault<Reply = never> {
  readonly $fault: string;
  /** The answer that the fault acts on, if it has one. */
  readonly answer?: Answer<Reply> | undefined;
}

/** What takes a request: a reply, `noReply`, a fault, or several of those in order. */
export type Answer<Reply = Message> = Reply | NoReply | Fault<Reply> | readonly Answer<Reply>[];

/** What declines a request. */
// biome-ignore lint/suspicious/noConfusingVoidType: a function may end without a return
export type Declined = false | 0 | 0n | '' | null | undefined | void;

export function isNoReply(value: unknown): value is NoReply {
  return (value as NoReply | undefined)?.$noReply === true;
}

export function isFault(value: unknown): value is Fault<Message> {
  return typeof (value as Fault | undefined)?.$fault === 'string';
}

/** A message, a fault or `noReply` in an answer, with the faults that wrap it. */
export interface AnswerPart {
  readonly part: Message | Fault<Message> | NoReply;
  readonly inside: readonly Fault<Message>[];
}

/** An answer as a flat list, in which a fault comes before what it acts on. This holds for its JSON too. */
export function partsOf(answer: unknown, inside: AnswerPart['inside'] = []): AnswerPart[] {
  if (Array.isArray(answer)) return answer.flatMap((part) => partsOf(part, inside));
  if (typeof answer !== 'object' || answer === null) return [];
  const own = { part: answer as AnswerPart['part'], inside };
  return isFault(answer) ? [own, ...partsOf(answer.answer, [...inside, answer])] : [own];
}

/** The messages of an answer, in the order in which they are written. */
export function messagesOf(answer: unknown): Message[] {
  return partsOf(answer).flatMap(({ part }) => (isMessage(part) ? [part] : []));
}
