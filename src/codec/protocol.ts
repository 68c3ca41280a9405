import { argumentChecks, type Checks, definitionChecks } from '../base/check-options.js';
import { isMessage, isRecord, type Message } from '../base/message-value.js';
import { count, show } from '../base/show.js';
import { WirefakeError } from '../base/wirefake-error.js';
import { encodeError } from './field-error.js';
import { fillEchoes } from './fields/echo.js';
import { checkFraming, type Framing } from './framing/framing.js';
import { checkTypes } from './message.js';
import { type MessageReader, messageReader } from './message-reader.js';
import type { AnyMessageType, DraftOf, MessageOf, ReplyOf, RequestType } from './message-type.js';
import type { Span } from './reader.js';
import { Recogniser } from './recogniser.js';
import { typesOf } from './types-of.js';

/** What a fake needs to know of a protocol, whatever carries it. */
export interface Protocol<Request extends RequestType = RequestType, Push extends Message = Message> {
  readonly name: string;
  readonly requests: readonly Request[];
  /** @internal */
  readonly pushes: readonly RequestType[];
  /** For the compiler alone. */
  readonly '~push'?: Push;
}

export interface ProtocolOptions<Request extends AnyMessageType, Push extends AnyMessageType> {
  name: string;
  /** One framing for both directions, or one for each. */
  framing: Framing | { requests: Framing; replies: Framing };
  requests: readonly Request[];
  /** The messages that the server sends unasked, such as a greeting. */
  pushes?: readonly Push[];
  /** `'persistent'` (the default), or `'per-request'` to close after the reply. */
  connection?: 'persistent' | 'per-request';
  /** `'request'` (the default): replies on a connection leave in the order of their requests. Or `'any'`. */
  replyOrder?: 'request' | 'any';
}

/** A protocol of frames over TCP. Besides serving a fake, it encodes and decodes for a client. */
export interface WireProtocol<Request extends AnyMessageType = AnyMessageType, Push extends Message = Message>
  extends Protocol<Request, Push> {
  readonly connection: 'persistent' | 'per-request';
  readonly replyOrder: 'request' | 'any';
  /** A request as a whole frame. */
  encodeRequest(request: DraftOf<Request>): Buffer;
  /** A reply or push as a whole frame. Echoes that it leaves out are copied from `request`. */
  encodeReply(reply: ReplyOf<Request> | Push, request?: MessageOf<Request>): Buffer;
  /** Reads what a client sends. */
  requestReader(): MessageReader<MessageOf<Request>>;
  /** Reads what a server sends. Where replies look alike, name the `request` that they answer. */
  replyReader(request?: Request): MessageReader<ReplyOf<Request> | Push>;
  /** @internal */
  readonly framing: { readonly requests: Framing; readonly replies: Framing };
  /** @internal Every message of the protocol, by name. */
  readonly types: ReadonlyMap<string, AnyMessageType>;
  /** @internal Decodes the body of a frame. */
  decodeRequest(body: Buffer, spans?: Span[]): Message;
  /** @internal Decodes the body of a frame: a push, or a reply to the named type of request, or to any. */
  decodeReply(body: Buffer, requestType?: string, spans?: Span[]): Message;
}

function checkSizes(types: readonly AnyMessageType[], { bodySize }: Framing, checks: Checks): void {
  if (bodySize === undefined) return;
  for (const { $type, codec } of types) {
    const { size, minSize = 0 } = codec.layout ?? {};
    if (minSize <= bodySize && (size ?? bodySize) === bodySize) continue;
    const takes = `${size === undefined ? 'at least ' : ''}${count(minSize, 'byte')}`;
    checks.fail(`${$type} takes ${takes}, but every frame holds ${bodySize}`);
  }
}

/** Puts messages and their framing together. A faulty definition fails here, and not on the first request. */
export function defineProtocol<Request extends AnyMessageType, Push extends AnyMessageType = never>(
  options: ProtocolOptions<Request, Push>,
): WireProtocol<Request, DraftOf<Push>> {
  const name = options?.name;
  if (typeof name !== 'string' || !name)
    definitionChecks('defineProtocol').fail(`name must be text, got ${show(name)}`);
  const checks = definitionChecks(`defineProtocol ${name}`);
  checks.keys(options, ['name', 'framing', 'requests', 'pushes', 'connection', 'replyOrder']);
  const given = options.framing;
  const both = isRecord(given) && 'requests' in given ? given : { requests: given, replies: given };
  checks.keys(both, ['requests', 'replies']);
  const requests = checkTypes('requests', options.requests, checks);
  const pushes = checkTypes('pushes', options.pushes ?? [], checks);
  if (requests.length + pushes.length === 0) checks.fail('give at least one request or push');
  const repliesOf = (type: AnyMessageType): readonly AnyMessageType[] => type.replies as AnyMessageType[];
  const outgoing = [...new Set([...requests.flatMap(repliesOf), ...pushes])];
  const framingOf = (candidate: unknown, types: readonly AnyMessageType[]): Framing => {
    const checked = checkFraming(candidate, 'framing', checks);
    return checked.forMessages?.(types) ?? checked;
  };
  const framing = { requests: framingOf(both.requests, requests), replies: framingOf(both.replies, outgoing) };

  const types = typesOf({ requests, pushes }, checks) as Map<string, AnyMessageType>;
  const twice = requests.find((type, index) => requests.indexOf(type) !== index);
  if (twice) checks.fail(`${twice.$type} is listed twice in requests`);
  checkSizes(requests, framing.requests, checks);
  checkSizes(outgoing, framing.replies, checks);
  const requestRecogniser = new Recogniser(`request of ${name}`, requests);
  requestRecogniser.checkDistinct(checks);

  const replyRecognisers = new Map<string | undefined, Recogniser>();
  const decodeReply = (body: Buffer, requestType?: string, spans?: Span[]): Message => {
    let recogniser = replyRecognisers.get(requestType);
    if (!recogniser) {
      const request = requestType === undefined ? undefined : types.get(requestType);
      recogniser = request
        ? new Recogniser(`reply to ${requestType}`, [...new Set([...repliesOf(request), ...pushes])])
        : new Recogniser(`reply or push of ${name}`, outgoing);
      replyRecognisers.set(requestType, recogniser);
    }
    return recogniser.decode(body, spans);
  };

  const encoder = (what: string, allowed: readonly AnyMessageType[], direction: Framing) => {
    const byName = new Map(allowed.map((type) => [type.$type, type]));
    return (value: Message, request?: Message): Buffer => {
      const type = byName.get(value?.$type);
      if (!type) {
        const got = isMessage(value) ? value.$type : show(value);
        throw new WirefakeError(
          'CANNOT_ENCODE',
          `${got} is no ${what} of ${name}, which has ${[...byName.keys()].join(', ')}`,
        );
      }
      const body = type.codec.encode(request ? fillEchoes(type.echoes, value, request) : value);
      try {
        return direction.write(body);
      } catch (error) {
        throw encodeError(type.$type, error, body);
      }
    };
  };

  const connection = checks.oneOf('connection', options.connection ?? 'persistent', ['persistent', 'per-request']);
  return {
    name,
    requests: requests as Request[],
    pushes,
    types,
    framing,
    connection,
    replyOrder: checks.oneOf('replyOrder', options.replyOrder ?? 'request', ['request', 'any']),
    encodeRequest: encoder('request', requests, framing.requests),
    encodeReply: encoder('reply or push', outgoing, framing.replies),
    decodeRequest: (body, spans) => requestRecogniser.decode(body, spans),
    decodeReply,
    requestReader: () => messageReader(framing.requests, (body) => requestRecogniser.decode(body)),
    replyReader(request) {
      if (request !== undefined && !requests.some(({ $type }) => $type === request?.$type)) {
        argumentChecks('replyReader').fail(`${request?.$type ?? show(request)} is no request of ${name}`);
      }
      return messageReader(framing.replies, (body) => decodeReply(body, request?.$type));
    },
  };
}
