import type { TlsOptions } from 'node:tls';
import { argumentChecks } from '../../base/check-options.js';
import type { Message } from '../../base/message-value.js';
import { show } from '../../base/show.js';
import { DEFAULT_FRAME_LIMIT } from '../../codec/framing/frame-reader.js';
import { DEFAULT_NESTING } from '../../codec/reader.js';
import type { Answer, Declined } from '../../match-server/answer.js';
import { DEFAULT_TIMEOUT, timeoutFromEnvironment } from '../../match-server/settings.js';
import type { Connection } from '../connections/connection.js';
import type { TapeOptions, UpstreamOptions } from './tape-options.js';

/** Past a limit comes a clear refusal, except that the journal and `abandoned` drop their oldest. */
export interface Limits {
  /** The size of one message. */
  readonly frameBytes: number;
  /** Requests that wait for an answer, and their bytes. */
  readonly parked: number;
  readonly parkedBytes: number;
  /** Connections open at once. */
  readonly connections: number;
  /** Requests that the journal keeps, and their bytes. */
  readonly journalEntries: number;
  readonly journalBytes: number;
  /** About how much of the heap the decoded requests may take: those that wait, and again those in the journal. */
  readonly heapBytes: number | undefined;
  /** How deep a `where`, or a request whose shape is not declared, may nest. */
  readonly nesting: number;
  /** Under `serve`: connections whose client has closed its side and that still wait for an answer. */
  readonly abandoned: number;
  /** On UDP: milliseconds of silence after which a peer is forgotten. */
  readonly peerIdle: number;
}

const defaultLimits: Limits = {
  frameBytes: DEFAULT_FRAME_LIMIT,
  parked: 100_000,
  parkedBytes: 128 * 1024 * 1024,
  connections: 10_000,
  journalEntries: 100_000,
  journalBytes: 32 * 1024 * 1024,
  nesting: DEFAULT_NESTING,
  heapBytes: undefined,
  abandoned: 100,
  peerIdle: 60_000,
};

export interface FakeOptions {
  /** Default `'127.0.0.1'`. */
  host?: string;
  /** Default: a free one. */
  port?: number;
  /** Listen on this Unix socket instead. */
  path?: string;
  /** With `false` the fake has no socket, and only `ctx.call` reaches it. */
  listen?: boolean;
  /** Milliseconds for each wait. Default: `WIREFAKE_TIMEOUT`, or 3000. `Infinity` turns it off. */
  timeout?: number;
  /** For a request that nothing takes: `'park'` it (the default), `'fail'` at once, or give a default answer. */
  unmatched?:
    | 'park'
    | 'fail'
    | Answer
    | ((request: Message, connection: Connection) => Answer | Declined | Promise<Answer | Declined>);
  /** `true` for a generated certificate, or Node's TLS options. `mutual` demands a certificate of the client. */
  tls?: boolean | (TlsOptions & { mutual?: boolean });
  limits?: Partial<Limits>;
  /** The real system, as an address or `'HOST:PORT'`. It gets what nothing takes, in place of `unmatched`. */
  upstream?: UpstreamOptions | string;
  /** A file that records the upstream when it is missing, and stands in for it when it is there. */
  tape?: TapeOptions | string | URL;
}

/** The options with their defaults. */
export interface Settings extends FakeOptions {
  readonly host: string;
  readonly port: number;
  readonly timeout: number;
  /** The timeout, for the waits of a stop, which must end even if there is none. */
  readonly patience: number;
  readonly limits: Limits;
  /** False under `serve`, where a failure ends one connection alone. */
  readonly linked: boolean;
}

const optionNames = ['host', 'port', 'path', 'listen', 'timeout', 'unmatched', 'tls', 'limits', 'upstream', 'tape'];

/** The caller's options, over those of a definition, over the defaults. */
export function resolveOptions(defined: FakeOptions, given: FakeOptions, linked: boolean): Settings {
  const checks = argumentChecks('startFake');
  const limits = { ...defaultLimits };
  for (const layer of [defined, given]) {
    checks.keys(layer, optionNames);
    checks.keys(layer.limits ?? {}, Object.keys(limits));
    for (const [name, value] of Object.entries(layer.limits ?? {})) {
      if (value === undefined) continue;
      limits[name as keyof Limits] = value === Infinity ? value : checks.whole(`limits.${name}`, value, 0);
    }
  }
  const options = { ...defined, ...given };
  const { host = '127.0.0.1', port = 0, path, listen = true, tls = false, unmatched, timeout } = options;
  if (typeof host !== 'string' || !host) checks.fail(`host must be a name or an address, got ${show(host)}`);
  if (path !== undefined && (typeof path !== 'string' || !path)) checks.fail(`path must be text, got ${show(path)}`);
  checks.oneOf('listen', listen, [true, false]);
  if (typeof tls !== 'boolean' && typeof tls !== 'object') checks.fail(`tls must be true or options, got ${show(tls)}`);
  if (path !== undefined && (options.host ?? options.port) !== undefined)
    checks.fail('give a path, or a host and port');
  if (typeof unmatched !== 'object' && typeof unmatched !== 'function') {
    checks.oneOf('unmatched', unmatched ?? 'park', ['park', 'fail']);
  }
  const ms = checks.milliseconds('timeout', timeout ?? (linked ? timeoutFromEnvironment() : Infinity));
  return {
    ...options,
    host,
    port: checks.whole('port', port, 0, 65535),
    timeout: ms,
    patience: Math.min(ms, DEFAULT_TIMEOUT),
    limits,
    linked,
  };
}
