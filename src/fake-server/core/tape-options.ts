import type { Address } from '../../transport/address.js';

/** The real system behind a fake. */
export interface UpstreamOptions extends Address {
  /** Milliseconds to connect, and for each reply. Default: 90% of the fake's timeout, or 10000 under `serve`. */
  readonly timeout?: number | undefined;
}

/** A recording of the upstream. A field is named by part of its path: `'pin'`, `'card.number'`, `'Login.password'`. */
export interface TapeOptions {
  path: string | URL;
  /**
   * `'auto'` records a missing tape and replays one that is there. `'append'` replays what is there and records the
   * rest. Default: `WIREFAKE_TAPE`, or `'auto'`.
   */
  mode?: 'auto' | 'record' | 'replay' | 'append' | 'live';
  /** Fields that differ from run to run, such as a time. They are recorded, and never compared. */
  ignore?: readonly string[];
  /** Fields whose values must be nowhere in the file. */
  redact?: readonly string[];
  /** What to do when a message on the tape is now defined differently. Default `'fail'`. */
  onChange?: 'fail' | 'warn' | 'record';
  /** Whether a request whose recordings are used up gets the last one again. Default: only under `serve`. */
  repeat?: boolean;
  /** Whether a replay takes as long over each reply and push as the real system did. Default false. */
  pace?: boolean;
  /** With `'fail'`, a test fails if it ends with recordings that it has not used. Default `'allow'`. */
  unused?: 'allow' | 'fail';
}
