import { type Fields, isRecord } from '../../base/message-value.js';
import { show } from '../../base/show.js';
import { checkKeys, formatLine } from './json-line.js';

export const TAPE_VERSION = 2;

/** Who is writing a recording that has no end yet. */
export interface Writer {
  /** A test that never ended has not passed, while all that `serve` recorded is good. */
  readonly by: 'test' | 'serve';
  readonly pid: number;
  readonly host: string;
  /** Tells the process from a later one with the same number. */
  readonly since?: string | undefined;
}

export interface Header {
  readonly version: number;
  readonly protocol: string | undefined;
  /** The fingerprint of each type of message on the tape. */
  readonly definitions: Map<string, string>;
  /** What was named volatile at the recording, so that a check need not be told again. */
  readonly ignore: readonly string[];
  /** For the digests of secrets. */
  readonly salt?: string | undefined;
  readonly unfinished?: Writer | undefined;
  readonly note?: unknown;
}

function isText(value: unknown): value is string {
  return typeof value === 'string';
}

export function parseDefinitions(definitions: unknown): [name: string, fingerprint: string][] {
  if (isRecord(definitions) && Object.values(definitions).every(isText))
    return Object.entries(definitions as Record<string, string>);
  throw new Error(`definitions must give a fingerprint for each name, got ${show(definitions)}`);
}

export function parseHeader(json: Fields): Header {
  const { wirefake, version, protocol, definitions = {}, ignore = [], salt, unfinished, note } = json;
  if (wirefake !== 'tape') throw new Error(`a tape starts with {"wirefake":"tape","version":${TAPE_VERSION}}`);
  if (typeof version !== 'number') throw new Error(`version must be a number, got ${show(version)}`);
  if (version !== 1 && version !== TAPE_VERSION) {
    const advice = version > TAPE_VERSION ? '; upgrade wirefake' : '';
    throw new Error(`the format version is ${show(version)}, and this release reads 1 and ${TAPE_VERSION}${advice}`);
  }
  checkKeys(json, ['wirefake', 'version', 'protocol', 'definitions', 'ignore', 'salt', 'unfinished']);
  if (protocol !== undefined && !isText(protocol)) throw new Error(`protocol must be text, got ${show(protocol)}`);
  if (salt !== undefined && !isText(salt)) throw new Error(`salt must be text, got ${show(salt)}`);
  if (!Array.isArray(ignore) || !ignore.every(isText)) throw new Error(`ignore must list names, got ${show(ignore)}`);
  if (unfinished !== undefined && !isRecord(unfinished))
    throw new Error(`unfinished must be an object, got ${show(unfinished)}`);
  const fingerprints = new Map(parseDefinitions(definitions));
  return { version, protocol, definitions: fingerprints, ignore, salt, unfinished: unfinished as never, note };
}

export function formatHeader({
  protocol,
  definitions,
  ignore,
  salt,
  unfinished,
  note,
}: Omit<Header, 'version'>): string {
  const sorted = [...definitions].sort(([one], [other]) => (one < other ? -1 : 1));
  return formatLine({
    wirefake: 'tape',
    version: TAPE_VERSION,
    protocol,
    definitions: sorted.length > 0 ? Object.fromEntries(sorted) : undefined,
    ignore: ignore.length > 0 ? ignore : undefined,
    salt,
    unfinished,
    note,
  });
}
