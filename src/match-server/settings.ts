import { argumentChecks } from '../base/check-options.js';
import type { Answer } from './answer.js';
import type { Exchange } from './exchange.js';
import type { Archive } from './journal-page.js';
import type { RuleSpec } from './rule.js';

export const DEFAULT_TIMEOUT = 3000;

export function timeoutFromEnvironment(): number {
  const text = process.env.WIREFAKE_TIMEOUT?.trim();
  if (!text) return DEFAULT_TIMEOUT;
  return argumentChecks('WIREFAKE_TIMEOUT').milliseconds('the value', Number(text) >= 0 ? Number(text) : text);
}

/** Is told of each step of each request. */
export interface Watcher {
  arrived(exchange: Exchange): void;
  parked(exchange: Exchange): void;
  answered(exchange: Exchange, connection: unknown, answer: Answer): void;
  dropped(exchange: Exchange, connection: unknown, reason: string): void;
  failed(error: unknown, exchange: Exchange | undefined, connection?: unknown): void;
}

export interface MatchSettings {
  readonly timeout: number;
  /** Whether a failure fails everything, as in a test, or ends one connection alone, as under `serve`. */
  readonly linked: boolean;
  /** What becomes of a request that no expectation or stub takes. */
  readonly unmatched: 'park' | 'fail' | Pick<RuleSpec, 'responder' | 'site' | 'timeout'>;
  readonly limits: {
    readonly parked: number;
    readonly parkedBytes: number;
    readonly journalEntries: number;
    readonly journalBytes: number;
    readonly heapBytes?: number | undefined;
  };
  readonly watcher: Watcher;
  /** Gives undefined if requests can be kept only as they are. */
  newArchive(): Archive | undefined;
  /** A function has failed after its request was dropped, as by a reset or a stop. */
  late?(error: unknown): void;
  /** The likely causes for which a request is not what a rule wants. Only a report asks. */
  hints?(exchange: Exchange, wanted: Pick<RuleSpec, 'type' | 'where'>): string[];
  /** What else a report should mention, such as a frame that is half there. */
  notes(): string[];
}
