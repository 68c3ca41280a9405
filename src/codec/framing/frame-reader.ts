import { count } from '../../base/show.js';
import { type ErrorCode, WirefakeError } from '../../base/wirefake-error.js';
import { reasonLine, within } from '../field-error.js';
import { hexDump } from '../hex-dump.js';
import { clientHelloSize, isSurelyForeign } from '../hints/foreign.js';
import type { Cursor, Cut, Framing } from './framing.js';

export const DEFAULT_FRAME_LIMIT = 16 * 1024 * 1024;

/** Room for headers, delimiters and checksums, so that the limit applies to the message itself. */
const ENVELOPE = 256;
const NOTHING = Buffer.alloc(0);
const NOISE_SAMPLE = 4096;

/** The bytes around a failure: the last frame that was cut, if that is still held, and those behind it. */
export interface Sighting {
  readonly frame: Buffer | undefined;
  readonly unread: Buffer;
  readonly limit: number;
}

/**
 * Cuts a stream into frames, with no I/O. Push the chunks as they come, and call `next()` until it gives undefined.
 * A chunk is copied only when a frame spans it, into a store that doubles, so the work is linear in the bytes.
 */
export class FrameReader {
  /** Is given the bytes of each cut, before `next()` gives its message, if it has one. */
  onCut: ((bytes: Buffer, isMessage: boolean) => void) | undefined;
  /** Is given a frame of any number of messages, before `next()` gives them. `onCut` sees each as if it were alone. */
  onBodies: ((cut: Cut) => void) | undefined;
  /** The messages of such a frame that have not been given yet, last first. */
  #bodies: Buffer[] | undefined;
  /** Under a chunked framing, the chunks that have not been read. */
  #chunks: Buffer[] | undefined;
  /** The unread bytes are those of `#held` from `#start` on. To slice them off after each frame would be dear. */
  #held: Buffer = NOTHING;
  #start = 0;
  /** The free space right after `#unread`, when that lies in a store of our own. */
  #room: Buffer = NOTHING;
  #sawFrame = false;
  /** What holds the last frame, and where. It is let go once nothing is left to read. */
  #last: Buffer | undefined;
  #lastStart = 0;
  #lastSize = 0;
  /** The first of the bytes that were skipped before any frame came, unless they were all blank. */
  #noise: Buffer | undefined;
  #framing: Framing;
  readonly #cursor: Cursor;

  constructor(framing: Framing, limit: number = DEFAULT_FRAME_LIMIT, nesting: number = Infinity) {
    this.#framing = framing;
    this.#cursor = { ended: false, limit, nesting, searched: 0, expected: undefined, hint: undefined, state: {} };
  }

  /** Whether bytes have come that led to no frame so far. */
  get midFrame(): boolean {
    return this.#held.length > 0 || this.#noise !== undefined || Boolean(this.#chunks?.length || this.#bodies);
  }

  get sighting(): Sighting {
    const unread = this.#unread.length > 0 ? this.#unread : (this.#noise ?? this.#unread);
    return {
      frame: this.#last?.subarray(this.#lastStart, this.#lastStart + this.#lastSize),
      unread,
      limit: this.#cursor.limit,
    };
  }

  push(chunk: Buffer): void {
    if (this.#framing.chunked) {
      if (!this.#chunks?.push(chunk)) this.#chunks = [chunk];
      return;
    }
    const unread = this.#unread;
    if (unread.length === 0) {
      this.#unread = chunk;
      this.#room = NOTHING;
      return;
    }
    const size = unread.length + chunk.length;
    if (chunk.length <= this.#room.length) {
      this.#room.set(chunk);
      this.#room = this.#room.subarray(chunk.length);
      this.#unread = Buffer.from(unread.buffer, unread.byteOffset, size);
      return;
    }
    const store = Buffer.allocUnsafe(this.#capacityFor(size));
    store.set(unread);
    store.set(chunk, unread.length);
    this.#unread = store.subarray(0, size);
    this.#room = store.subarray(size);
  }

  /** Says that the peer has closed. `next()` then gives the last frames, and throws if one was cut short. */
  end(): void {
    this.#cursor.ended = true;
  }

  /** Cuts what is unread, and all that follows, by another framing. */
  reframe(framing: Framing): void {
    this.#framing = framing;
    this.#last = undefined;
    Object.assign(this.#cursor, { searched: 0, expected: undefined, hint: undefined });
  }

  /** Gives up the bytes that have not been cut. */
  takeUnread(): Buffer {
    const unread = this.#unread;
    this.#unread = this.#room = NOTHING;
    return unread;
  }

  /** The body of the next frame, or undefined if more bytes are needed. Throws WirefakeError. */
  next(awaited?: Cursor['awaited']): Buffer | undefined {
    const cursor = this.#cursor;
    if (this.#bodies) return this.#nextOf(this.#bodies);
    const quick = this.#sawFrame && cursor.expected === undefined && !this.onCut ? this.#nextInPlace() : undefined;
    if (quick) return quick;
    cursor.awaited = awaited;
    if (this.#unread.length === 0 && this.#chunks?.length) {
      this.#unread = this.#chunks.shift() as Buffer;
      if (this.#unread.length === 0) {
        this.onCut?.(NOTHING, true);
        return NOTHING;
      }
    }
    while (this.#unread.length > 0) {
      const bytes = this.#unread;
      const cut = this.#cut(bytes);
      if (!cut) break;
      if (cut.body && cut.body.length > cursor.limit) throw this.#tooLarge(cut.body.length);
      if (cut.bodies && cut.size > cursor.limit + ENVELOPE) throw this.#tooLarge(cut.size);
      this.#unread = cut.size === bytes.length ? NOTHING : bytes.subarray(cut.size);
      if (this.#unread === NOTHING) this.#room = NOTHING;
      cursor.searched = 0;
      cursor.expected = undefined;
      cursor.hint = undefined;
      if (cut.body || !cut.noise) {
        this.#sawFrame = true;
        this.#last = bytes;
        this.#lastStart = 0;
        this.#lastSize = cut.size;
        this.#noise = undefined;
      } else this.#skipped(bytes.subarray(0, cut.size));
      if (cut.bodies) {
        this.onBodies?.(cut);
        if (cut.bodies.length > 0) return this.#nextOf(cut.bodies.toReversed());
      } else this.onCut?.(bytes.subarray(0, cut.size), cut.body !== undefined);
      if (cut.body) return cut.body;
    }
    if (!this.midFrame) {
      this.#last = undefined;
      return undefined;
    }
    if (this.#unread.length > cursor.limit + ENVELOPE) throw this.#tooLarge(this.#unread.length);
    if (cursor.ended) throw this.incomplete('The peer closed');
    // Under a short length field such bytes announce a frame of a legal size, which would never come.
    // A custom framing, which has no `locate`, may well be one for HTTP or TLS.
    if (cursor.expected !== undefined && this.#framing.locate && this.#isForeign(this.#unread)) {
      throw this.#error('FRAME_INVALID', `The bytes announce a frame of ${cursor.expected} bytes`, this.#unread, 0);
    }
    return undefined;
  }

  /** The error for a frame that will not be finished. `event` says why: "The peer closed". */
  incomplete(event: string): WirefakeError {
    const { length } = this.#unread;
    if (length === 0 && this.#noise) {
      return this.#error('FRAME_INCOMPLETE', `${event} after bytes that hold no start of a frame`, this.#noise, 0);
    }
    const { expected } = this.#cursor;
    const progress =
      expected === undefined
        ? `received ${count(length, 'byte')} and no end of the frame`
        : `expected ${count(expected, 'byte')}, received ${length}`;
    return this.#error('FRAME_INCOMPLETE', `${event} in the middle of a frame: ${progress}`, this.#unread, length);
  }

  get #unread(): Buffer {
    if (this.#start > 0) this.#unread = this.#held.subarray(this.#start);
    return this.#held;
  }

  set #unread(bytes: Buffer) {
    this.#held = bytes;
    this.#start = 0;
  }

  #nextInPlace(): Buffer | undefined {
    const cut = this.#framing.readAt?.(this.#held, this.#start, this.#cursor.limit);
    if (!cut) return undefined;
    this.#last = this.#held;
    this.#lastStart = this.#start;
    this.#lastSize = cut.size;
    this.#start += cut.size;
    if (this.#start === this.#held.length) this.#unread = this.#room = NOTHING;
    return cut.body;
  }

  #nextOf(bodies: Buffer[]): Buffer {
    const body = bodies.pop() as Buffer;
    this.#bodies = bodies.length > 0 ? bodies : undefined;
    this.onCut?.(this.#framing.write(body), true);
    return body;
  }

  /** Twice the size; or, once that is near, all that the frame can come to, since fresh memory is what costs. */
  #capacityFor(size: number): number {
    const { expected, limit } = this.#cursor;
    // A custom framing, which has no `locate`, may raise its estimate with every byte.
    const most = (this.#framing.locate && expected) || limit + ENVELOPE;
    return size <= most && most <= size * 4 ? most : size * 2;
  }

  #cut(bytes: Buffer): Cut | undefined {
    try {
      return this.#framing.read(bytes, this.#cursor);
    } catch (thrown) {
      if (this.#framing.bare && thrown instanceof WirefakeError) throw thrown;
      const { code, message, offset = 0, path, cause } = within(thrown, undefined);
      const headline = reasonLine(`Cannot read a frame, at offset ${offset}: ${message}`);
      throw this.#error(code === 'BAD_FIELD' ? 'FRAME_INVALID' : code, headline, bytes, offset, path[0], cause);
    }
  }

  /** A client may turn to TLS after any frame. The frames of a protocol may also be TLS records themselves. */
  #isForeign(bytes: Buffer): boolean {
    if (!this.#sawFrame) return isSurelyForeign(bytes);
    const size = clientHelloSize(bytes);
    return size !== undefined && size !== this.#cursor.expected;
  }

  #skipped(noise: Buffer): void {
    if (this.#isForeign(noise)) throw this.#error('FRAME_INVALID', 'The bytes hold no start of a frame', noise, 0);
    if (!this.#sawFrame && noise.some((byte) => byte > 0x20)) {
      this.#noise ??= Buffer.from(noise.subarray(0, NOISE_SAMPLE));
    }
  }

  #tooLarge(size: number): WirefakeError {
    const headline = `A frame has reached ${size} bytes, over the limit of ${this.#cursor.limit} (limits.frameBytes)`;
    return this.#error('FRAME_TOO_LARGE', headline, this.#unread, 0);
  }

  #error(
    code: ErrorCode,
    headline: string,
    bytes: Buffer,
    offset: number,
    field?: unknown,
    cause?: unknown,
  ): WirefakeError {
    const { hint } = this.#cursor;
    const text = [headline, hint && `  ${reasonLine(hint)}`, hexDump(bytes, offset)].filter(Boolean).join('\n');
    return new WirefakeError(code, text, { offset, bytes, field: field as string | undefined, cause });
  }
}
