import { isMessage, type Message } from '../../base/message-value.js';
import { show } from '../../base/show.js';
import { WirefakeError } from '../../base/wirefake-error.js';
import { fillEchoes } from '../../codec/fields/echo.js';
import type { RequestType } from '../../codec/message-type.js';
import { isUndeclared } from '../../codec/undeclared.js';
import { type Answer, isFault, isNoReply } from '../../match-server/answer.js';

function wrongReply(given: unknown, allowed: readonly RequestType[], request: Message | undefined): WirefakeError {
  const names = allowed.map(({ $type }) => $type).join(', ');
  const option = request ? 'replies' : 'pushes';
  const rule = `${request ? request.$type : 'the protocol'} has ${names ? `the ${option} ${names}` : `no ${option}`}`;
  if (isMessage(given)) {
    const deed = request ? `answer ${request.$type}` : 'be sent unasked';
    return new WirefakeError('WRONG_REPLY', `${given.$type} cannot ${deed}: ${rule}`, { messageType: given.$type });
  }
  const name = (given as Partial<Message> | undefined)?.$type;
  const what =
    typeof name === 'string'
      ? `${name} is a type, not a message; call it: ${name}({ … })`
      : `${show(given)} is no answer`;
  return new WirefakeError('WRONG_REPLY', `${what}. Give a message, an array, noReply or a fault; ${rule}`);
}

/** Checks that every message in an answer is one of `allowed`, and gives the answer with its echoes filled in. */
export function completeAnswer(answer: Answer, allowed: readonly RequestType[], request: Message | undefined): Answer {
  if (isMessage(answer)) {
    for (const type of allowed) {
      if (type.$type === answer.$type) return request ? fillEchoes(type.echoes, answer, request) : answer;
    }
    // What an upstream said in a frame that is not declared may answer anything.
    if (isUndeclared(answer)) return answer;
  } else if (Array.isArray(answer)) return answer.map((part) => completeAnswer(part, allowed, request));
  else if (isNoReply(answer)) return answer;
  else if (isFault(answer) && 'plan' in answer) {
    if (answer.answer === undefined) return answer;
    const copy = Object.defineProperties({}, Object.getOwnPropertyDescriptors(answer));
    return Object.assign(copy, { answer: completeAnswer(answer.answer, allowed, request) }) as Answer;
  }
  throw wrongReply(answer, allowed, request);
}
