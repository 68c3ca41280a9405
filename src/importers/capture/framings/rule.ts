import type { Framing } from '../../../index.js';
import type { Code } from '../code.js';

/** One way in which a stream might be cut into frames. */
export interface Rule {
  readonly words: string;
  /** How unlikely it is before any evidence, in bits. */
  readonly cost: number;
  /** How many bytes of a frame are not its message. */
  readonly overhead: number;
  /** What it takes for a frame that ends where a packet does, as a share of what a length takes. */
  readonly weight?: number;
  /** Its frames are lines of text, so several in one packet are no surprise. */
  readonly lines?: boolean;
  /** The size of the frame at `at`: Infinity if its end is not at hand, and NaN if there can be none. */
  sizeAt(bytes: Buffer, at: number): number;
  code(): Code<Framing>;
}
