import { argumentChecks, type Checks, definitionChecks } from '../base/check-options.js';
import { isMessage, isRecord, type Message } from '../base/message-value.js';
import { show } from '../base/show.js';
import { WirefakeError } from '../base/wirefake-error.js';
import { hasCounters } from './counters.js';
import { encodeFrame } from './encode-frame.js';
import { withoutReplaced } from './fallbacks.js';
import { fillEchoes } from './fields/echo.js';
import type { Neighbours } from './hints/neighbour.js';
import { checkTypes } from './message.js';
import { type MessageReader, messageReader } from './message-reader.js';
import type { AnyMessageType, DraftOf, MessageOf, ReplyOf, RequestType } from './message-type.js';
import { awaitedAfter, type Direction, type Framings, makePhase, type Phase, repliesOf } from './phase.js';
import type { Span } from './reader.js';
import { checkTransitions, type Listed, sentIn, type Transition } from './transitions.js';
import { typesOf } from './types-of.js';
import { isUndeclared, undeclaredType } from './undeclared.js';

/** What a fake needs to know of a protocol, whatever carries it. */
export interface Protocol<Request extends RequestType = RequestType, Push extends Message = Message> {
  readonly name: string;
  readonly requests: readonly Request[];
  /** @internal */
  readonly pushes: readonly RequestType[];
  /** For the compiler alone. */
  readonly '~push'?: Push;
}

export function isProtocol(value: unknown): value is Protocol {
  const { requests, pushes } = (value ?? {}) as Protocol;
  return Array.isArray(requests) && Array.isArray(pushes);
}

/** A stretch of a connection with messages of its own. Its framing and its pushes default to the protocol's. */
export interface PhaseOptions {
  framing?: Framings;
  requests: readonly AnyMessageType[];
  pushes?: readonly AnyMessageType[];
}

type NoPhases = Record<never, never>;
type InPhases<Phases, List extends string> = {
  [Name in keyof Phases]: Phases[Name] extends Record<List, readonly (infer Type extends AnyMessageType)[]>
    ? Type
    : never;
}[keyof Phases];

export interface ProtocolOptions<
  Request extends AnyMessageType,
  Push extends AnyMessageType,
  Phases extends Record<string, PhaseOptions> = NoPhases,
> {
  name: string;
  /** One framing for both directions, or one for each. */
  framing: Framings;
  /** With none, a proxy or a tape passes every frame on as bytes. */
  requests: readonly Request[];
  /** The messages that the server sends unasked, such as a greeting. */
  pushes?: readonly Push[];
  /** `'persistent'` (the default), or `'per-request'` to close after the reply. */
  connection?: 'persistent' | 'per-request';
  /** `'request'`: replies on a connection leave in the order of their requests. Or `'any'`, the default on UDP. */
  replyOrder?: 'request' | 'any';
  /** Further phases, by name. The options above make the one called `'start'`. */
  phases?: Phases;
  transitions?: readonly Transition<'start' | NoInfer<keyof Phases & string>>[];
  /** After a failure: other protocols or `where`s that may have been meant. A report names the one that fits. */
  neighbours?: Neighbours;
}

/** A protocol of frames. Besides serving a fake, it encodes and decodes for a client. */
export interface WireProtocol<Request extends AnyMessageType = AnyMessageType, Push extends Message = Message>
  extends Protocol<Request, Push> {
  readonly connection: 'persistent' | 'per-request';
  readonly replyOrder: 'request' | 'any';
  /** A request as a whole frame, in the framing of the first phase that has it. */
  encodeRequest(request: DraftOf<Request>): Buffer;
  /** A reply or push as a whole frame. Echoes that it leaves out are copied from `request`. */
  encodeReply(reply: ReplyOf<Request> | Push, request?: MessageOf<Request>): Buffer;
  /** Reads what a client sends in the phase `'start'`. */
  requestReader(): MessageReader<MessageOf<Request>>;
  /** Reads what a server sends. Where replies look alike, or are of a later phase, name the `request` that they answer. */
  replyReader(request?: Request): MessageReader<ReplyOf<Request> | Push>;
  /** @internal The framing of the phase `'start'`. */
  readonly framing: Phase['framing'];
  /** @internal Every message of the protocol, by name. */
  readonly types: ReadonlyMap<string, AnyMessageType>;
  /** @internal */
  readonly start: Phase;
  /** @internal */
  readonly phases: ReadonlyMap<string, Phase>;
  /** @internal By the name of the message that causes them. */
  readonly transitions: ReadonlyMap<string, Transition>;
  /** @internal Whether how a message is written depends on what went before, by phases or by counters. */
  readonly stateful: boolean;
  /** @internal Whether it starts in plain text and may switch to TLS. */
  readonly startsTls: boolean;
  /** @internal The first phase in which a message of this name may be sent. */
  homeOf(type: string, direction: Direction): Phase;
  /** @internal A whole frame. A request that is foreign to `phase` gets the framing of its own. */
  encodeIn(phase: Phase | undefined, direction: Direction, message: Message): Buffer;
  /** @internal Decodes the body of a frame of the phase `'start'`. */
  decodeRequest(body: Buffer, spans?: Span[], nesting?: number): Message;
  /** @internal Decodes the body of a frame: a push, or a reply to the named type of request, or to any. */
  decodeReply(body: Buffer, requestType?: string, spans?: Span[], nesting?: number): Message;
}

type AnyOptions = ProtocolOptions<AnyMessageType, AnyMessageType, Record<string, PhaseOptions>>;

function listedPhases(options: AnyOptions, checks: Checks): Map<string, Listed & { framing: unknown }> {
  const { phases = {}, framing } = options;
  if (!isRecord(phases)) checks.fail(`phases must be an object with names for keys, got ${show(phases)}`);
  const pushes = checkTypes('pushes', options.pushes ?? [], checks);
  const listed = new Map([['start', { framing, requests: checkTypes('requests', options.requests, checks), pushes }]]);
  for (const [name, phase] of Object.entries(phases)) {
    if (name === 'start') checks.fail("the phase 'start' is the protocol's own framing and requests");
    checks.keys(phase, ['framing', 'requests', 'pushes']);
    listed.set(name, {
      framing: phase.framing ?? framing,
      requests: checkTypes(`phases.${name}.requests`, phase.requests, checks),
      pushes: checkTypes(`phases.${name}.pushes`, phase.pushes ?? pushes, checks),
    });
  }
  for (const phase of listed.values()) phase.requests = withoutReplaced(phase.requests, phase.pushes);
  return listed;
}

function checkDatagrams(phases: readonly Phase[], startsTls: boolean, perRequest: boolean, checks: Checks): boolean {
  const framings = phases.flatMap(({ framing }) => [framing.requests, framing.replies]);
  if (!framings.some(({ datagrams }) => datagrams)) return false;
  if (!framings.every(({ datagrams }) => datagrams)) checks.fail('if one framing is of datagrams, all must be');
  if (startsTls) checks.fail('TLS does not work over UDP');
  if (perRequest) checks.fail("UDP has no connection to close, so connection: 'per-request' does not apply");
  return true;
}

/** Puts messages and their framing together. A faulty definition fails here, and not on the first request. */
export function defineProtocol<
  Request extends AnyMessageType,
  Push extends AnyMessageType = never,
  Phases extends Record<string, PhaseOptions> = NoPhases,
>(
  options: ProtocolOptions<Request, Push, Phases>,
): WireProtocol<Request | InPhases<Phases, 'requests'>, DraftOf<Push | InPhases<Phases, 'pushes'>>>;
export function defineProtocol(options: AnyOptions): WireProtocol {
  const name = options?.name;
  if (typeof name !== 'string' || !name)
    definitionChecks('defineProtocol').fail(`name must be text, got ${show(name)}`);
  const checks = definitionChecks(`defineProtocol ${name}`);
  const { neighbours } = options;
  const behaviour = ['connection', 'replyOrder', 'phases', 'transitions', 'neighbours'];
  checks.keys(options, ['name', 'framing', 'requests', 'pushes', ...behaviour]);
  if (neighbours !== undefined) checks.callable('neighbours', neighbours);
  const listed = listedPhases(options, checks);
  const requests = [...new Set([...listed.values()].flatMap((phase) => phase.requests))];
  const pushes = [...new Set([...listed.values()].flatMap((phase) => phase.pushes))];
  const types = typesOf({ requests, pushes }, checks) as Map<string, AnyMessageType>;
  const transitions = checkTransitions(options.transitions ?? [], [...listed.keys()], types, checks);
  const phases = new Map<string, Phase>();
  for (const [phase, parts] of listed) {
    const label = listed.size > 1 ? `${name} in the phase ${show(phase)}` : name;
    const replies = sentIn(phase, listed, transitions);
    phases.set(phase, makePhase({ ...parts, name: phase, label, replies, types, neighbours }, checks));
  }
  const start = phases.get('start') as Phase;
  const startsTls = [...transitions.values()].some(({ tls }) => tls);
  const connection = checks.oneOf('connection', options.connection ?? 'persistent', ['persistent', 'per-request']);
  const datagrams = checkDatagrams([...phases.values()], startsTls, connection === 'per-request', checks);

  const byName = (list: readonly AnyMessageType[]): Map<string, AnyMessageType> =>
    new Map(list.map((type) => [type.$type, type]));
  const sendable = { requests: byName(requests), replies: byName([...requests.flatMap(repliesOf), ...pushes]) };
  const homeOf = (type: string, direction: Direction): Phase =>
    [...phases.values()].find((phase) => phase[direction].some(({ $type }) => $type === type)) ?? start;
  const encodeIn = (phase: Phase | undefined, direction: Direction, value: Message): Buffer => {
    const type = sendable[direction].get(value?.$type);
    if (!type && isMessage(value) && isUndeclared(value)) {
      return encodeFrame(value, undeclaredType.codec, (phase ?? start).framing[direction]);
    }
    if (!type) {
      const what = direction === 'requests' ? 'request' : 'reply or push';
      const known = [...sendable[direction].keys()].join(', ') || 'none';
      const got = isMessage(value) ? value.$type : show(value);
      throw new WirefakeError('CANNOT_ENCODE', `${got} is no ${what} of ${name}, which has ${known}`);
    }
    if (phases.size === 1) return encodeFrame(value, type.codec, start.framing[direction]);
    const used =
      phase && (direction === 'replies' || phase.requests.includes(type)) ? phase : homeOf(type.$type, direction);
    return encodeFrame(value, type.codec, used.framing[direction]);
  };
  /** The phase in which a request's replies begin. */
  const answeredIn = (request: string | undefined): Phase =>
    request === undefined
      ? start
      : (phases.get(transitions.get(request)?.phase as string) ?? homeOf(request, 'requests'));
  const decodeReply: WireProtocol['decodeReply'] = (body, request, spans, nesting) =>
    (phases.size > 1 ? answeredIn(request) : start).decodeReply(body, request, spans, nesting);

  return {
    name,
    requests,
    pushes,
    types,
    start,
    phases,
    transitions,
    stateful: transitions.size > 0 || [...types.values()].some(hasCounters),
    startsTls,
    framing: start.framing,
    connection,
    replyOrder: checks.oneOf('replyOrder', options.replyOrder ?? (datagrams ? 'any' : 'request'), ['request', 'any']),
    homeOf,
    encodeIn,
    encodeRequest: (request) => encodeIn(undefined, 'requests', request),
    encodeReply(reply, request) {
      const echoes = (request && sendable.replies.get(reply?.$type)?.echoes) || [];
      return encodeIn(undefined, 'replies', request ? fillEchoes(echoes, reply, request) : reply);
    },
    decodeRequest: start.decodeRequest,
    decodeReply,
    requestReader: () =>
      messageReader(start, 'requests', (body, nesting) => start.decodeRequest(body, undefined, nesting)),
    replyReader(request) {
      if (request !== undefined && !sendable.requests.has(request?.$type)) {
        argumentChecks('replyReader').fail(`${request?.$type ?? show(request)} is no request of ${name}`);
      }
      return messageReader(
        answeredIn(request?.$type),
        'replies',
        (body, nesting) => decodeReply(body, request?.$type, undefined, nesting),
        request && awaitedAfter(request, pushes),
      );
    },
  };
}
