import type { Checks } from '../../base/check-options.js';
import { getPath, type Message } from '../../base/message-value.js';
import { showPath } from '../../base/show.js';
import { WirefakeError } from '../../base/wirefake-error.js';
import type { RequestType } from '../../codec/message-type.js';
import type { WireProtocol } from '../../codec/protocol.js';
import { sampleOf } from '../../codec/sample.js';
import { type Shape, visibleFields } from '../../codec/shape.js';
import { completeAnswer } from '../../fake-server/answers/contract.js';
import type { Parts } from '../../fake-server/core/parts.js';
import { type Answer, messagesOf, partsOf } from '../../match-server/answer.js';
import type { Rule, RuleSpec } from '../../match-server/rule.js';
import { fits } from '../../match-server/where.js';
import { planAnswer } from '../../session/steps.js';
import { answerFromJson } from './answer-json.js';
import { withCopies, withSamples } from './copied-fields.js';
import type { Share } from './share.js';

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
  else for (const part of messagesOf(complete)) transport.roundTrip(protocol, part, request);
}

/** A sample with nothing left out, so that every echo finds a value. */
function fullSample(shape: Shape): unknown {
  if (shape.kind !== 'struct' || shape.choice) return sampleOf(shape);
  return Object.fromEntries(visibleFields(shape).map((field) => [field.name, fullSample(field.shape)]));
}

/** Before any request has come, the echoes and copies are made up. A failure that may be theirs is not the answer's fault. */
function encodeUnasked(parts: Pick<Parts, 'spoken'>, type: RequestType, { sample, doubtful }: GivenAnswer): void {
  const request = { ...(fullSample(type.shape) as object), $type: type.$type };
  if (!sample) return;
  try {
    encode(parts, type, sample, request);
  } catch (error) {
    if (!(error instanceof WirefakeError) || error.code !== 'CANNOT_ENCODE') throw error;
    const { field = '', messageType } = error;
    const { echoes = [], shape } = type.replies.find(({ $type }) => $type === messageType) ?? {};
    const isCopy = (path: string): boolean => `${field}.`.startsWith(`${path}.`) || field.startsWith(`${path}[`);
    if (doubtful.some((path) => isCopy(path) || !field || shape?.kind === 'unknown')) return;
    const replies = messagesOf(sample).filter(({ $type }) => $type === messageType);
    // The decoder of a custom request may give any field, and the encoder of its reply need not name the one it lacks.
    const toBlame = (reply: Message, path: readonly string[]): boolean =>
      getPath(reply, path) === undefined &&
      (field === showPath(path) || (type.shape.kind === 'unknown' && !Object.hasOwn(reply, field)));
    if (!replies.some((reply) => echoes.some((path) => toBlame(reply, path)))) throw error;
  }
}

/** An answer that came as JSON. */
export interface GivenAnswer {
  /** A function, if the answer follows from the request. */
  readonly responder: Answer | ((request: Message) => Answer);
  /** What it would be for a made-up request, unless only a real one can tell. */
  readonly sample: Answer | undefined;
  /** The fields of the sample that are made up. */
  readonly doubtful: readonly string[];
}

export function answerTo(request: Message, json: unknown, type: RequestType | undefined, checks: Checks): Answer {
  return answerFromJson(withCopies(json, request, checks), { type, request, checks });
}

export function givenAnswer(json: unknown, type: RequestType, checks: Checks): GivenAnswer {
  const { json: filled, doubtful } = withSamples(json, type, fullSample, checks);
  const sample = answerFromJson(filled, { type, checks });
  const isMade = partsOf(json).some(({ part }) => '$make' in part);
  if (!isMade && doubtful.length === 0) return { responder: sample, sample, doubtful };
  const responder = (request: Message): Answer => answerTo(request, json, type, checks);
  responder.toString = () => JSON.stringify(json);
  return { responder, sample: isMade ? undefined : sample, doubtful };
}

/**
 * Adds a rule, unless its answer cannot be sent. Left to the matcher, such a mistake would cost a request its
 * connection, where the caller should get a refusal.
 */
export function addRule(
  parts: Pick<Parts, 'spoken'>,
  server: Share['server'],
  type: RequestType,
  spec: RuleSpec,
  given: GivenAnswer,
): Rule {
  const { where = {}, max, scenario } = spec;
  const { responder } = given;
  const answerOf = (request: Message): Answer => (typeof responder === 'function' ? responder(request) : responder);
  const parked = [...server.parking.all].filter(
    ({ free, request }) => free && request.$type === type.$type && fits(where, request),
  );
  const [first] = parked;
  if (!first) encodeUnasked(parts, type, given);
  for (const { request } of parked.slice(0, max)) encode(parts, type, answerOf(request), request);
  if (!first || max === 0 || !server.scenarios.allows(scenario)) return server.add(spec);

  // Some mistakes, such as a fault that does not suit an HTTP response, show only when the answer is sent.
  const resume = server.matcher.pause();
  const rule = server.add(spec);
  try {
    const { request, origin } = first;
    const reply = server.answer(first, answerOf(request), rule);
    if (scenario) server.scenarios.reserve(scenario, first);
    server.count(rule, first, { request, reply, connection: origin?.connection });
    return rule;
  } catch (error) {
    server.remove(rule);
    throw error;
  } finally {
    resume();
  }
}
