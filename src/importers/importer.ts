import { WirefakeError } from '../base/wirefake-error.js';
import type { Protocol } from '../codec/protocol.js';

/** A file of the user's, and the protocol among its exports. */
export interface Loaded {
  readonly exports: unknown;
  readonly protocol: Protocol;
}

/** One run of `wirefake import`. */
export interface ImportJob<Flags> {
  /** The paths as the user gave them. Each is a readable file that the importer has recognised. */
  readonly inputs: readonly string[];
  /** Where the source will be written. The importer itself writes nothing. */
  readonly out: string;
  readonly flags: Flags;
  /** Runs a file of the user's that declares a protocol. */
  load(file: string): Promise<Loaded>;
}

export interface Imported {
  /** TypeScript on the public API, whose default export is a fake. */
  readonly source: string;
  /** Further files, to be written beside the source under these names. */
  readonly files?: readonly { readonly name: string; readonly content: string | Buffer }[];
  /** What `--json` prints. Without that flag, the warnings are printed after `lines`. */
  readonly report: { readonly warnings: readonly string[] };
  /** What was found and what was guessed, for a person. The command makes each line safe for a terminal. */
  readonly lines: readonly string[];
}

/** Turns one kind of input into a fake. */
export interface Importer<Flags = never> {
  /** What one input is called: "a copybook". */
  readonly kind: string;
  /** The flags that only this kind takes, as commander names them: `codePage` for `--code-page`. */
  readonly flags: readonly string[];
  /** Whether a file is of this kind, from its first 4096 bytes. */
  recognises(head: Buffer): boolean;
  /** Throws `cannotImport` for bad input, and BAD_ARGUMENT for a mistake in the flags. */
  run(job: ImportJob<Flags>): Imported | Promise<Imported>;
}

/** The refusal of an input. `place` is a file, or `FILE:LINE`. */
export function cannotImport(place: string, cause: string): WirefakeError {
  return new WirefakeError('CANNOT_IMPORT', `Cannot import ${place}: ${cause}`);
}
