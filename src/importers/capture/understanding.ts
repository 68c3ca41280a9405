import type { Protocol, WireProtocol } from '../../codec/protocol.js';
import type { Code } from './code.js';
import type { Dialogue, Said } from './dialogue.js';

/** A plain message takes 1.3 KB of the heap, which may have only 256 MB. */
export const MOST_MESSAGES = 80_000;

/** One way to make sense of a service's bytes. It counts once its tape has replayed the capture. */
export interface Understanding {
  /** Where the protocol comes from, in words. */
  readonly origin: string;
  /** In words. Null if the turns are replayed as they are. */
  readonly framing: string | null;
  /** Other framings that fit, the best first. */
  readonly runnersUp?: readonly string[];
  readonly protocol: Code<Protocol>;
  /** The lines of the file above the protocol. What it needs of `wirefake` itself is imported for it. */
  readonly imports?: readonly string[];
  readonly declarations?: readonly string[];
  readonly dialogues: readonly Dialogue[];
  /** The fields that differ from run to run. */
  readonly ignore?: readonly string[];
  /** What was guessed. */
  readonly notes?: readonly string[];
  /** A limit has left the later messages out. */
  readonly full?: boolean;
  readonly warnings?: readonly string[];
  /** For a transport that writes a reply its own way: what must be the same in a server's bytes. */
  gist?(bytes: Buffer, requests: readonly Said[]): string;
}

/** A protocol that the bytes might be of. */
export type Candidate = Omit<Understanding, 'dialogues' | 'protocol'> & { readonly protocol: Code<WireProtocol> };
