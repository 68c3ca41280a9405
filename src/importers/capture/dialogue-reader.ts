import type { Message } from '../../base/message-value.js';
import { WirefakeError } from '../../base/wirefake-error.js';
import { isAnswered } from '../../client/line.js';
import { ReplySorter } from '../../client/reply-sorter.js';
import { Conversation } from '../../codec/conversation.js';
import { FrameReader } from '../../codec/framing/frame-reader.js';
import { withHint } from '../../codec/hints/bad-bytes.js';
import type { RequestType } from '../../codec/message-type.js';
import type { Phase } from '../../codec/phase.js';
import type { WireProtocol } from '../../codec/protocol.js';
import { undeclared } from '../../codec/undeclared.js';
import type { Said } from './dialogue.js';
import type { Party } from './streams/conversation.js';

/** How many requests may wait for a reply. Beyond that the oldest is given up, so that a stream takes no memory. */
const MOST_WAITING = 4096;
const MOST_SKIPPED = 1024;
const NOTHING: Buffer = Buffer.alloc(0);
const DIRECTION = { client: 'requests', server: 'replies' } as const;

export interface ReaderOptions {
  /** Is told why a frame does not decode, which then counts as undeclared. Without it, that throws. */
  undecodable?(error: WirefakeError, body: Buffer): void;
  /** The bytes are those of one side alone, so what the other said between them has to be supposed. */
  readonly oneSided?: boolean | undefined;
  /** The type of request that all replies answer. */
  readonly replyTo?: string | undefined;
}

export interface Read extends Said {
  readonly phase: Phase;
}

/** Reads both sides of one connection by a declaration, through its phases, and pairs the replies. It does no I/O. */
export class DialogueReader {
  readonly #conversation = new Conversation();
  readonly #frames: Record<Party, FrameReader>;
  readonly #cut: Record<Party, Buffer> = { client: NOTHING, server: NOTHING };
  readonly #sorter: ReplySorter;
  readonly #asked = new WeakMap<Message, Said>();
  readonly #waiting = new Set<Message>();
  /** A request whose answer may change the phase. What the client sent behind it waits for that answer. */
  #gate: Said | undefined;
  #reading: Party = 'client';

  constructor(
    private readonly protocol: WireProtocol,
    private readonly options: ReaderOptions = {},
  ) {
    const readerFor = (from: Party): FrameReader => {
      const reader = new FrameReader(protocol.framing[DIRECTION[from]], Infinity);
      let skipped = NOTHING;
      // A keep-alive goes with the frame behind it.
      reader.onCut = (bytes, isMessage) => {
        this.#cut[from] = skipped.length > 0 ? Buffer.concat([skipped, bytes]) : bytes;
        skipped = isMessage || this.#cut[from].length > MOST_SKIPPED ? NOTHING : this.#cut[from];
      };
      return reader;
    };
    this.#frames = { client: readerFor('client'), server: readerFor('server') };
    this.#sorter = new ReplySorter({ passing: undefined, skipped: (request) => this.#sorter.forget(request) });
  }

  /** Whether a side has sent bytes that are no whole frame yet. */
  midFrame(from: Party): boolean {
    return this.#frames[from].midFrame;
  }

  /** The messages that these bytes complete. Throws WirefakeError. */
  *push(from: Party, bytes: Buffer): Generator<Read> {
    // Under untilEnd, an answer shows that the request has ended.
    if (from === 'server' && this.#phase.framing.requests.endsStream) yield* this.end('client');
    this.#frames[from].push(bytes);
    yield* this.#drain(from);
  }

  /** A side has no more bytes. Throws FRAME_INCOMPLETE if it is in the middle of a frame. */
  *end(from: Party): Generator<Read> {
    if (from === 'client') this.#gate = undefined;
    this.#frames[from].end();
    try {
      yield* this.#drain(from);
    } catch (error) {
      // The reader would blame a peer, and there is none.
      const cutShort = error instanceof WirefakeError && error.code === 'FRAME_INCOMPLETE';
      throw cutShort ? this.#frames[from].incomplete('The input ends') : error;
    }
  }

  /** Tells apart replies that start alike, where it is the message that says where its frame ends. */
  readonly #awaits = (type: RequestType): boolean => {
    const { oneSided, replyTo } = this.options;
    if (replyTo !== undefined) return Boolean(this.protocol.types.get(replyTo)?.replies.includes(type));
    return Boolean(oneSided) || this.#sorter.awaits(this.protocol, type);
  };

  /** The error that it has just thrown, with its likely cause. */
  hinted<Thrown>(error: Thrown): Thrown {
    return withHint(error, this.#phase.scenes[DIRECTION[this.#reading]], this.#frames[this.#reading].sighting);
  }

  get #phase(): Phase {
    return this.#conversation.phaseIn(this.protocol);
  }

  *#drain(from: Party): Generator<Read> {
    const frames = this.#frames[from];
    while (from === 'server' || !this.#gate) {
      this.#reading = from;
      const body = frames.next(from === 'server' ? this.#awaits : undefined);
      if (!body) return;
      const { message, request } = this.#decode(from, body);
      const read: Read = { from, body, bytes: this.#cut[from], message, request, phase: this.#phase };
      this.#follow(message.$type);
      if (from === 'client') this.#sent(read);
      yield read;
      if (!request || request !== this.#gate) continue;
      this.#gate = undefined;
      yield* this.#drain('client');
    }
  }

  #follow(type: string): void {
    if (!this.#conversation.follow(this.protocol, type)) return;
    for (const from of ['client', 'server'] as const) this.#frames[from].reframe(this.#phase.framing[DIRECTION[from]]);
  }

  #sent(request: Said): void {
    const { protocol } = this;
    const { message } = request;
    const turning = protocol.types.get(message.$type)?.replies.find(({ $type }) => protocol.transitions.has($type));
    if (this.options.oneSided) {
      if (turning) this.#suppose(turning.$type);
      return;
    }
    if (turning) this.#gate = request;
    if (isAnswered(protocol, message) === 'never') return;
    this.#sorter.sent(message);
    this.#asked.set(message, request);
    if (this.#waiting.add(message).size <= MOST_WAITING) return;
    const [oldest] = this.#waiting as Iterable<Message> as [Message];
    this.#waiting.delete(oldest);
    this.#sorter.forget(oldest);
  }

  /** Takes it that the server sent this reply, unless the client's next message makes sense only without. */
  #suppose(reply: string): void {
    const trial = this.#conversation.trial();
    trial.follow(this.protocol, reply);
    const unread = this.#frames.client.takeUnread();
    if (unread.length > 0) this.#frames.client.push(unread);
    const fits = (phase: Phase): boolean => {
      const frames = new FrameReader(phase.framing.requests, Infinity);
      try {
        frames.push(unread);
        const body = frames.next();
        return body !== undefined && Boolean(phase.decodeRequest(body));
      } catch {
        return false;
      }
    };
    if (fits(trial.phaseIn(this.protocol)) || !fits(this.#phase)) this.#follow(reply);
  }

  #decode(from: Party, body: Buffer): Pick<Said, 'message' | 'request'> {
    const { undecodable } = this.options;
    try {
      return from === 'client' ? { message: this.#phase.decodeRequest(body) } : this.#sort(body);
    } catch (error) {
      if (!undecodable || !(error instanceof WirefakeError)) throw error;
      undecodable(error, body);
      const [oldest] = from === 'server' ? this.#waiting : [];
      if (oldest && this.#waiting.delete(oldest)) this.#sorter.forget(oldest);
      return { message: undeclared(body), request: oldest && this.#asked.get(oldest) };
    }
  }

  #sort(body: Buffer): Pick<Said, 'message' | 'request'> {
    const { oneSided, replyTo } = this.options;
    if (replyTo !== undefined) return { message: this.#phase.decodeReply(body, replyTo) };
    try {
      const { message, request } = this.#sorter.sort(this.protocol, this.#phase, body);
      if (request) this.#waiting.delete(request);
      return { message, request: request && this.#asked.get(request) };
    } catch (error) {
      // Its request may have come before the first of the bytes, and may have changed the phase.
      const turns = oneSided ? this.protocol.requests.filter(({ $type }) => this.protocol.transitions.has($type)) : [];
      for (const request of [undefined, ...turns]) {
        const trial = this.#conversation.trial();
        if (request) trial.follow(this.protocol, request.$type);
        try {
          const message = trial.phaseIn(this.protocol).decodeReply(body);
          if (request) this.#follow(request.$type);
          return { message };
        } catch {}
      }
      throw error;
    }
  }
}
