import { type Fields, isMessage, type Message } from '../../../base/message-value.js';
import type { Protocol, WireProtocol } from '../../../codec/protocol.js';
import { type Answer, isFault, partsOf } from '../../../match-server/answer.js';

/** One thing that an answer does: a message, a fault or `noReply`. */
export interface AnswerPart {
  readonly name: string;
  readonly fields: Fields;
  readonly message?: Message;
}

/** An answer as a flat list, in which a fault comes before what it acts on. */
export function answerParts(answer: Answer): AnswerPart[] {
  return partsOf(answer).map(({ part }) => {
    if (isFault(part)) {
      const { $fault, answer: _, ...fields } = part;
      return { name: `fault.${$fault}`, fields };
    }
    if (!isMessage(part)) return { name: 'noReply', fields: {} };
    const { $type, ...fields } = part;
    return { name: $type, fields, message: part };
  });
}

/** A message's bytes without their framing, if its protocol is one of frames. */
export function bodyOf(protocol: Protocol | undefined, message: Message | undefined): Buffer | undefined {
  return message && (protocol as Partial<WireProtocol> | undefined)?.types?.get(message.$type)?.codec.encode(message);
}
