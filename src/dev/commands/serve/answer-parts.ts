import { type Fields, isMessage, type Message } from '../../../base/message-value.js';
import type { Protocol, WireProtocol } from '../../../codec/protocol.js';
import { type Answer, isFault } from '../../../match-server/answer.js';

/** One thing that an answer does: a message, a fault or `noReply`. */
export interface AnswerPart {
  readonly name: string;
  readonly fields: Fields;
  readonly message?: Message;
}

/** An answer as a flat list, in which a fault comes before what it acts on. */
export function answerParts(answer: Answer): AnswerPart[] {
  if (Array.isArray(answer)) return answer.flatMap(answerParts);
  if (isFault(answer)) {
    const { $fault, answer: inner, ...fields } = answer;
    return [{ name: `fault.${$fault}`, fields }, ...(inner ? answerParts(inner) : [])];
  }
  if (!isMessage(answer)) return [{ name: 'noReply', fields: {} }];
  const { $type, ...fields } = answer;
  return [{ name: $type, fields, message: answer }];
}

/** A message's bytes without their framing, if its protocol is one of frames. */
export function bodyOf(protocol: Protocol | undefined, message: Message | undefined): Buffer | undefined {
  return message && (protocol as Partial<WireProtocol> | undefined)?.types?.get(message.$type)?.codec.encode(message);
}
