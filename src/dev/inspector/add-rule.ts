import { getPath, isMessage, type Message } from '../../base/message-value.js';
import { showPath } from '../../base/show.js';
import { WirefakeError } from '../../base/wirefake-error.js';
import type { RequestType } from '../../codec/message-type.js';
import type { WireProtocol } from '../../codec/protocol.js';
import { sampleOf } from '../../codec/sample.js';
import { type Shape, visibleFields } from '../../codec/shape.js';
import { completeAnswer } from '../../fake-server/answers/contract.js';
import type { Parts } from '../../fake-server/core/parts.js';
import type { Answer } from '../../match-server/answer.js';
import type { Rule, RuleSpec } from '../../match-server/rule.js';
import { fits } from '../../match-server/where.js';
import { planAnswer } from '../../session/steps.js';
import { partsOf } from './answer-json.js';

function encode(
  { spoken: { protocol, transport } }: Pick<Parts, 'spoken'>,
  type: RequestType,
  answer: Answer,
  request: Message,
): void {
  const complete = completeAnswer(answer, type.replies, request);
  const { encodeReply } = protocol as Partial<WireProtocol>;
  if (encodeReply)
    planAnswer(complete, { stepsOf: (reply) => [{ kind: 'write', bytes: encodeReply(reply as never) }] });
  else for (const part of partsOf(complete)) if (isMessage(part)) transport.roundTrip(protocol, part, request);
}

/** A sample with nothing left out, so that every echo finds a value. */
function fullSample(shape: Shape): unknown {
  if (shape.kind !== 'struct') return sampleOf(shape);
  return Object.fromEntries(visibleFields(shape).map((field) => [field.name, fullSample(field.shape)]));
}

/** Before any request has come, the echoes are made up. A failure that may be theirs is not the answer's fault. */
function encodeUnasked(hub: Pick<Parts, 'spoken' | 'scopes'>, type: RequestType, answer: Answer): void {
  const request = { ...(fullSample(type.shape) as object), $type: type.$type };
  try {
    encode(hub, type, answer, request);
  } catch (error) {
    if (!(error instanceof WirefakeError) || error.code !== 'CANNOT_ENCODE') throw error;
    const { echoes = [] } = type.replies.find(({ $type }) => $type === error.messageType) ?? {};
    const replies = partsOf(answer).filter(({ $type }) => $type === error.messageType) as unknown as Message[];
    // The decoder of a custom request may give any field, and the encoder of its reply need not name the one it lacks.
    const toBlame = (reply: Message, path: readonly string[]): boolean =>
      getPath(reply, path) === undefined &&
      (error.field === showPath(path) || (type.shape.kind === 'unknown' && !Object.hasOwn(reply, error.field ?? '')));
    if (!replies.some((reply) => echoes.some((path) => toBlame(reply, path)))) throw error;
  }
}

/**
 * Adds a rule whose responder is an answer, unless that answer cannot be sent. Left to the matcher, such a mistake
 * would cost a request its connection, where the caller should get a refusal.
 */
export function addRule(hub: Pick<Parts, 'spoken' | 'scopes'>, type: RequestType, spec: RuleSpec): Rule {
  const { root } = hub.scopes;
  const { where = {}, max, scenario } = spec;
  const answer = spec.responder as Answer;
  const parked = [...root.parking.all].filter(
    ({ free, request }) => free && request.$type === type.$type && fits(where, request),
  );
  const [first] = parked;
  if (!first) encodeUnasked(hub, type, answer);
  for (const { request } of parked.slice(0, max)) encode(hub, type, answer, request);
  if (!first || max === 0 || !root.scenarios.allows(scenario)) return root.add(spec);

  // Some mistakes, such as a fault that does not suit an HTTP response, show only when the answer is sent.
  const resume = root.matcher.pause();
  const rule = root.add(spec);
  try {
    const { request, origin } = first;
    const reply = root.answer(first, answer, rule);
    if (scenario) root.scenarios.reserve(scenario, first);
    root.count(rule, first, { request, reply, connection: origin?.connection });
    return rule;
  } catch (error) {
    root.remove(rule);
    throw error;
  } finally {
    resume();
  }
}
