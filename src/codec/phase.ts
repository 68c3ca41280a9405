import type { Checks } from '../base/check-options.js';
import { isRecord, type Message } from '../base/message-value.js';
import { count } from '../base/show.js';
import { checkFraming, type Framing } from './framing/framing.js';
import type { Neighbours } from './hints/neighbour.js';
import type { Scene } from './hints/scene.js';
import type { AnyMessageType, RequestType } from './message-type.js';
import type { Span } from './reader.js';
import { Recogniser } from './recogniser.js';

export type Direction = 'requests' | 'replies';

/** One framing for both directions, or one for each. */
export type Framings = Framing | { requests: Framing; replies: Framing };

/** A stretch of a connection with its own framing and messages. A protocol that declares none has one, `'start'`. */
export interface Phase {
  readonly name: string;
  readonly framing: Readonly<Record<Direction, Framing>>;
  readonly requests: readonly AnyMessageType[];
  /** All that a server may send in it, pushes included. */
  readonly replies: readonly AnyMessageType[];
  /** What a search for the cause of a failure starts from. */
  readonly scenes: Readonly<Record<Direction, Scene>>;
  /** Decodes the body of a frame. */
  decodeRequest(body: Buffer, spans?: Span[], nesting?: number): Message;
  /** Decodes the body of a frame: a push, or a reply to the named type of request, or to any. */
  decodeReply(body: Buffer, requestType?: string, spans?: Span[], nesting?: number): Message;
}

export interface PhaseParts {
  readonly name: string;
  /** Follows "request of" in an error. */
  readonly label: string;
  readonly framing: unknown;
  readonly requests: readonly AnyMessageType[];
  readonly pushes: readonly AnyMessageType[];
  readonly replies: readonly AnyMessageType[];
  readonly neighbours: Neighbours | undefined;
  /** Every message of the protocol, by name. */
  readonly types: ReadonlyMap<string, AnyMessageType>;
}

export function repliesOf(type: AnyMessageType): readonly AnyMessageType[] {
  return type.replies as AnyMessageType[];
}

/** Tells a reader of replies which types may come while this request waits. */
export function awaitedAfter(request: RequestType, pushes: readonly RequestType[]): (type: RequestType) => boolean {
  return (type) => request.replies.includes(type) || pushes.includes(type);
}

function framingFor(given: unknown, types: readonly AnyMessageType[], checks: Checks): Framing {
  const checked = checkFraming(given, 'framing', checks);
  const { bodySize } = checked;
  for (const { $type, codec } of bodySize === undefined ? [] : types) {
    const { size, minSize = 0 } = codec.layout ?? {};
    if (minSize <= (bodySize as number) && (size ?? bodySize) === bodySize) continue;
    const takes = `${size === undefined ? 'at least ' : ''}${count(minSize, 'byte')}`;
    checks.fail(`${$type} takes ${takes}, but every frame holds ${bodySize}`);
  }
  return checked.forMessages?.(types) ?? checked;
}

export function makePhase(parts: PhaseParts, checks: Checks): Phase {
  const { name, label, framing: given, requests, pushes, replies, types, neighbours } = parts;
  const both = isRecord(given) && 'requests' in given ? given : { requests: given, replies: given };
  checks.keys(both, ['requests', 'replies']);
  const twice = requests.find((type, index) => requests.indexOf(type) !== index);
  if (twice) checks.fail(`${twice.$type} is listed twice in requests`);
  const framing = {
    requests: framingFor(both.requests, requests, checks),
    replies: framingFor(both.replies, replies, checks),
  };
  const requestRecogniser = new Recogniser(`request of ${label}`, requests);
  requestRecogniser.checkDistinct(checks, !framing.requests.bare);
  const replyRecognisers = new Map<string | undefined, Recogniser>();
  return {
    name,
    framing,
    requests,
    replies,
    scenes: {
      requests: { direction: 'requests', framing: both.requests as Framing, types: requests, neighbours },
      replies: { direction: 'replies', framing: both.replies as Framing, types: replies, neighbours },
    },
    decodeRequest: (body, spans, nesting) => requestRecogniser.decode(body, spans, nesting),
    decodeReply(body, requestType, spans, nesting) {
      let recogniser = replyRecognisers.get(requestType);
      if (!recogniser) {
        const request = requestType === undefined ? undefined : types.get(requestType);
        recogniser = request
          ? new Recogniser(`reply to ${requestType}`, [...new Set([...repliesOf(request), ...pushes])])
          : new Recogniser(`reply or push of ${label}`, replies);
        replyRecognisers.set(requestType, recogniser);
      }
      return recogniser.decode(body, spans, nesting);
    },
  };
}
