import type { Message } from '../../base/message-value.js';
import { WirefakeError } from '../../base/wirefake-error.js';
import { withHintOnBody } from '../../codec/hints/bad-bytes.js';
import type { Phase } from '../../codec/phase.js';
import type { WireProtocol } from '../../codec/protocol.js';
import type { Span } from '../../codec/reader.js';
import { DialogueReader, type Read } from '../../importers/capture/dialogue-reader.js';
import type { Chunk } from '../hex/chunk.js';

export type Kind = 'request' | 'reply';

export interface Decoded {
  readonly kind: Kind;
  readonly message: Message;
  readonly body: Buffer;
  readonly spans: readonly Span[];
  /** Of captured packets: the number of the connection. */
  readonly connection?: number | undefined;
}

/** The messages up to the first that cannot be read, and why it cannot. */
export interface Attempt {
  readonly messages: readonly Decoded[];
  readonly error?: WirefakeError;
  /** The error with its likely cause, which takes a search. */
  hinted?(): WirefakeError;
}

export interface Guess {
  /** What the bytes are, where the input does not say who sent them. */
  readonly kind: Kind;
  readonly replyTo: string | undefined;
  /** Each chunk is one message without its framing. */
  readonly body: boolean;
}

/** Cuts chunks into frames and decodes them as they come, keeping connections and their two directions apart. */
export class ChunkDecoder {
  #reader: DialogueReader | undefined;
  #part: Chunk['part'];
  /** A message without framing, which may go on in the next chunk. */
  #bare: { kind: Kind; parts: Buffer[] } | undefined;
  #lastRequest: string | undefined;
  #any = false;
  #latest: DialogueReader | Kind | undefined;

  constructor(
    private readonly protocol: WireProtocol,
    private readonly guess: Guess,
  ) {}

  /** Throws WirefakeError. */
  *push({ bytes, from, part, continues }: Chunk): Generator<Decoded> {
    const kind = from ? (from === 'client' ? 'request' : 'reply') : this.guess.kind;
    if (part !== this.#part || (this.guess.body && !continues)) yield* this.#finish();
    this.#part = part;
    if (this.guess.body) {
      this.#bare ??= { kind, parts: [] };
      this.#bare.parts.push(bytes);
      return;
    }
    this.#reader ??= new DialogueReader(this.protocol, { oneSided: !from, replyTo: this.guess.replyTo });
    this.#latest = this.#reader;
    for (const read of this.#reader.push(kind === 'request' ? 'client' : 'server', bytes)) yield this.#decoded(read);
  }

  /** The input is over. Throws WirefakeError. */
  *end(): Generator<Decoded> {
    yield* this.#finish();
    if (!this.#any) throw new WirefakeError('FRAME_INCOMPLETE', 'The bytes hold no message');
  }

  /** The error that it has just thrown, with its likely cause. */
  hinted<Thrown>(error: Thrown): Thrown {
    const latest = this.#latest;
    if (typeof latest !== 'string') return latest?.hinted(error) ?? error;
    return withHintOnBody(error, this.protocol.start.scenes[latest === 'request' ? 'requests' : 'replies']);
  }

  *#finish(): Generator<Decoded> {
    const [reader, bare] = [this.#reader, this.#bare];
    this.#reader = this.#bare = undefined;
    if (bare) yield this.#withoutFraming(bare.kind, Buffer.concat(bare.parts));
    for (const from of reader && !this.#part?.cut ? (['client', 'server'] as const) : []) {
      for (const read of reader?.end(from) ?? []) yield this.#decoded(read);
    }
  }

  /** With no connection to follow, a message may be of any phase. */
  #withoutFraming(kind: Kind, body: Buffer): Decoded {
    const { replyTo } = this.guess;
    const errors: unknown[] = [];
    this.#latest = kind;
    for (const request of new Set(kind === 'reply' ? [replyTo ?? this.#lastRequest, replyTo] : [undefined])) {
      for (const phase of this.protocol.phases.values()) {
        try {
          const message = kind === 'request' ? phase.decodeRequest(body) : phase.decodeReply(body, request);
          if (kind === 'request') this.#lastRequest = message.$type;
          return this.#explained(kind, message, body, phase, request);
        } catch (error) {
          errors.push(error);
        }
      }
    }
    throw errors.find((error) => (error as WirefakeError).code !== 'UNKNOWN_MESSAGE') ?? errors[0];
  }

  #decoded({ from, message, body, phase, request }: Read): Decoded {
    const replyTo = this.guess.replyTo ?? request?.message.$type;
    return this.#explained(from === 'client' ? 'request' : 'reply', message, body, phase, replyTo);
  }

  #explained(kind: Kind, message: Message, body: Buffer, phase: Phase, replyTo: string | undefined): Decoded {
    this.#any = true;
    return {
      kind,
      message,
      body,
      connection: this.#part?.connection,
      // Only a table needs them.
      get spans() {
        const spans: Span[] = [];
        if (kind === 'request') phase.decodeRequest(body, spans);
        else phase.decodeReply(body, replyTo, spans);
        return spans;
      },
    };
  }
}

/** Decodes all of some chunks. Unless they are `whole`, more would follow, and a frame may be left open. */
export function decodeChunks(protocol: WireProtocol, chunks: readonly Chunk[], guess: Guess, whole: boolean): Attempt {
  const decoder = new ChunkDecoder(protocol, guess);
  const messages: Decoded[] = [];
  try {
    for (const chunk of chunks) for (const decoded of decoder.push(chunk)) messages.push(decoded);
    for (const decoded of whole ? decoder.end() : []) messages.push(decoded);
    return { messages };
  } catch (error) {
    if (!(error instanceof WirefakeError)) throw error;
    return { messages, error, hinted: () => decoder.hinted(error) };
  }
}
