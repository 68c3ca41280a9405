import type { Message } from '../../base/message-value.js';
import { WirefakeError } from '../../base/wirefake-error.js';
import { FrameReader } from '../../codec/framing/frame-reader.js';
import type { WireProtocol } from '../../codec/protocol.js';
import type { Span } from '../../codec/reader.js';
import type { Chunk } from '../hex/parse-hex.js';

export type Kind = 'request' | 'reply';

export interface Decoded {
  readonly kind: Kind;
  readonly message: Message;
  readonly body: Buffer;
  readonly spans: readonly Span[];
}

/** The messages up to the first that cannot be read, and why it cannot. */
export interface Attempt {
  readonly messages: readonly Decoded[];
  readonly error?: WirefakeError;
}

export interface Guess {
  /** What the bytes are, where the input does not say who sent them. */
  readonly kind: Kind;
  readonly replyTo: string | undefined;
  /** Each chunk is one message without its framing. */
  readonly body: boolean;
}

/** Cuts chunks into frames and decodes them, keeping the two directions of a conversation apart. */
export function decodeChunks(protocol: WireProtocol, chunks: readonly Chunk[], guess: Guess): Attempt {
  const { requests, replies } = protocol.framing;
  const readers = { request: new FrameReader(requests, Infinity), reply: new FrameReader(replies, Infinity) };
  const messages: Decoded[] = [];
  const unanswered: string[] = [];
  const readReply = (body: Buffer, spans: Span[]): Message => {
    try {
      return protocol.decodeReply(body, guess.replyTo ?? unanswered[0], spans);
    } catch (error) {
      if (guess.replyTo !== undefined || unanswered.length === 0) throw error;
      // Replies need not keep the order of their requests.
      spans.length = 0;
      return protocol.decodeReply(body, undefined, spans);
    }
  };
  const read = (kind: Kind, body: Buffer): void => {
    const spans: Span[] = [];
    const message = kind === 'request' ? protocol.decodeRequest(body, spans) : readReply(body, spans);
    messages.push({ kind, message, body, spans });
    if (kind === 'request' && protocol.types.get(message.$type)?.replies.length) unanswered.push(message.$type);
    if (kind === 'reply' && !protocol.pushes.some(({ $type }) => $type === message.$type)) unanswered.shift();
  };
  const drain = (kind: Kind): void => {
    for (let body = readers[kind].next(); body; body = readers[kind].next()) read(kind, body);
  };
  const finish = (kind: Kind): void => {
    readers[kind].end();
    try {
      drain(kind);
    } catch (error) {
      // The reader would blame a peer, and there is none.
      const cutShort = error instanceof WirefakeError && error.code === 'FRAME_INCOMPLETE';
      throw cutShort ? readers[kind].incomplete('The input ends') : error;
    }
  };
  try {
    for (const { bytes, from } of chunks) {
      const kind = from ? (from === 'client' ? 'request' : 'reply') : guess.kind;
      if (guess.body) read(kind, bytes);
      else readers[kind].push(bytes);
      drain(kind);
    }
    finish('request');
    finish('reply');
    if (messages.length === 0) throw new WirefakeError('FRAME_INCOMPLETE', 'The bytes hold no message');
    return { messages };
  } catch (error) {
    if (!(error instanceof WirefakeError)) throw error;
    return { messages, error };
  }
}
