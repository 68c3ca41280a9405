import type { Message } from '../../base/message-value.js';
import type { FieldCodec } from '../field.js';
import { Writer } from '../writer.js';
import { compileDecoder, type Decoder } from './decoder.js';
import { compileEncoder, type Encoder } from './encoder.js';

/** Most types are used a few times in a process, and compiling one costs as much as many uses. */
export const USES_BEFORE_COMPILING = 16;

/** A faulty body is read twice, which for a large one would hold up other connections. */
const LARGEST_BODY = 64 * 1024;
const LARGEST_GUESS = 2048;

/**
 * Straight-line code for the good case of one declared message. Each method gives undefined if it has none yet, or
 * meets anything amiss, and the general code then does the work or explains the fault.
 */
export class FastPath {
  #decoder: Decoder | undefined;
  #encoder: Encoder | undefined;
  #decodes = 0;
  #encodes = 0;
  /** The size of the last body. When the next has the same, its buffer needs no trimming. */
  #guess: number;

  constructor(
    private readonly $type: string,
    private readonly layout: FieldCodec,
  ) {
    this.#guess = layout.minSize;
  }

  decode(body: Buffer, nesting: number | undefined): Message | undefined {
    if (!this.#decoder && this.#decodes++ === USES_BEFORE_COMPILING) {
      this.#decoder = compileDecoder(this.$type, this.layout);
    }
    try {
      return body.length > LARGEST_BODY ? undefined : this.#decoder?.(body, nesting);
    } catch {
      return undefined;
    }
  }

  /** Gives a writer that holds `before` bytes for the caller to fill and then the body, with room for `behind` more. */
  encode(message: Message, before: number, behind: number): Writer | undefined {
    if (!this.#encoder && this.#encodes++ === USES_BEFORE_COMPILING) this.#encoder = compileEncoder(this.layout);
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
