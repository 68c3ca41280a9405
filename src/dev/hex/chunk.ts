import { UsageError } from '../usage-error.js';

/** Bytes that belong together. A dump of a conversation says who sent them. */
export interface Chunk {
  readonly bytes: Buffer;
  readonly from?: 'client' | 'server' | undefined;
  /** They were read from a dump with offsets, which nobody would take for the bytes themselves. */
  readonly dumped?: boolean;
  /** They are the next part of the chunk before, which was too long to hold back. */
  readonly continues?: boolean;
  /** Of captured packets: the conversation that they are part of. `cut` says that its end is missing. */
  readonly part?: { readonly connection: number; readonly cut: boolean };
}

/** Reads the next whole lines of a text, the first of which has this number. It may hold bytes back until the `last`. */
export type HexReader = (text: string, line: number, last: boolean) => Chunk[];

export function refuse(line: number, reason: string): never {
  throw new UsageError(`line ${line}: ${reason}`);
}
