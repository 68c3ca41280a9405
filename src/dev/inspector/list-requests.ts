import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { Message } from '../../base/message-value.js';
import { messageOf } from '../../base/wirefake-error.js';
import { STATES } from './api-types.js';
import type { Entry } from './entry.js';
import type { Call, Streaming } from './route.js';
import { requestType } from './rules.js';
import { claimFromJson } from './where-json.js';

const PIECE_BYTES = 64 * 1024;

export function wholeIn({ query, checks }: Call, name: string, fallback: number, most?: number): number {
  const text = query[name];
  return text === undefined ? fallback : checks.whole(name, /^\d+$/.test(text) ? Number(text) : text, 0, most);
}

function whereIn({ fake, query, checks }: Call, type: string | undefined): ((request: Message) => boolean) | undefined {
  if (query.where === undefined) return undefined;
  let json: unknown;
  try {
    json = JSON.parse(query.where);
  } catch (error) {
    checks.fail(`where must be JSON: ${messageOf(error)}`);
  }
  const { protocol, limits } = fake.running.spoken;
  const requests = protocol.requests.filter(({ $type }) => (type ?? $type) === $type);
  return claimFromJson(json, { ...protocol, requests }, limits.nesting, checks);
}

function filterOf(call: Call): (entry: Entry) => boolean {
  const { fake, share, query, checks } = call;
  const type = query.type === undefined ? undefined : requestType(fake.running.spoken, query.type, checks).$type;
  const state = query.state === undefined ? undefined : checks.oneOf('state', query.state, [...STATES, 'any']);
  const after = wholeIn(call, 'after', 0);
  const where = whereIn(call, type);
  return (entry) => {
    if (entry.id <= after || (share.id !== undefined && entry.scope !== share.id)) return false;
    if (state === undefined ? entry.state === 'pushed' : state !== 'any' && entry.state !== state) return false;
    if (type === undefined && !where) return true;
    if (entry.requestType === undefined || (type ?? entry.requestType) !== entry.requestType) return false;
    return !where || where(entry.messages().request as Message);
  };
}

/** The list is written as it is read, since all of it at once could be more than the heap holds. */
export function listRequests(call: Call): Streaming {
  const { traffic } = call.fake;
  const passes = filterOf(call);
  let left = wholeIn(call, 'limit', Infinity);
  traffic.refresh();
  const { latest } = traffic;
  function* pieces(): Iterable<Buffer> {
    let parts: Buffer[] = [Buffer.from('{"requests":[')];
    let size = 0;
    let separator = '';
    for (const entry of traffic.entries.values()) {
      if (entry.id > latest || left === 0) break;
      if (!passes(entry)) continue;
      const json = entry.json();
      parts.push(Buffer.from(separator), json);
      [left, separator, size] = [left - 1, ',', size + json.length];
      if (size < PIECE_BYTES) continue;
      yield Buffer.concat(parts);
      [parts, size] = [[], 0];
    }
    yield Buffer.concat([...parts, Buffer.from(`],"dropped":${traffic.dropped}}\n`)]);
  }
  return (response) => {
    response.writeHead(200, { 'content-type': 'application/json; charset=utf-8' });
    return pipeline(Readable.from(pieces(), { objectMode: false }), response);
  };
}
