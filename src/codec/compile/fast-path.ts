import type { Message } from '../../base/message-value.js';
import type { FieldCodec } from '../field.js';
import { Writer } from '../writer.js';
import type { Decoder } from './decoder.js';
import { compileEncoder, type Encoder } from './encoder.js';

// Straight-line code for the good case. It gives undefined if it has not been compiled yet, or meets anything amiss,
// and the general code then does the work or explains the fault.

/** Most types are used a few times in a process, and compiling one costs as much as many uses. */
export const USES_BEFORE_COMPILING = 16;

/** Faulty bytes are read twice, which with many would hold up other connections. */
const MOST_BYTES = 64 * 1024;
const LARGEST_GUESS = 2048;

export class FastDecoder<Result> {
  #decoder: Decoder<Result> | undefined;
  #uses = 0;

  constructor(private readonly compile: () => Decoder<Result> | undefined) {}

  decode(bytes: Buffer, offset: number, nesting?: number): Result | undefined {
    if (!this.#decoder && this.#uses++ === USES_BEFORE_COMPILING) this.#decoder = this.compile();
    try {
      return bytes.length - offset > MOST_BYTES ? undefined : this.#decoder?.(bytes, offset, nesting);
    } catch {
      return undefined;
    }
  }
}

export class FastEncoder {
  #encoder: Encoder | undefined;
  #uses = 0;
  /** The size of the last body. When the next has the same, its buffer needs no trimming. */
  #guess = 0;

  constructor(private readonly layout: FieldCodec) {}

  /** Gives a writer that holds `before` bytes for the caller to fill and then the body, with room for `behind` more. */
  encode(message: Message, before: number, behind: number): Writer | undefined {
    if (!this.#encoder && this.#uses++ === USES_BEFORE_COMPILING) this.#encoder = compileEncoder(this.layout);
    if (!this.#encoder) return undefined;
    const writer = new Writer(before + this.#guess + behind);
    writer.length = before;
    try {
      if (!this.#encoder(writer, message)) return undefined;
    } catch {
      return undefined;
    }
    this.#guess = Math.min(writer.length - before, LARGEST_GUESS);
    return writer;
  }
}
