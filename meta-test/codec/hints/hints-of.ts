import { hintsForMiss } from '../../../src/codec/hints/missed-where.js';
import { differences } from '../../../src/match-server/where.js';

/** The hints in the text of an error. */
export const hintsIn = (text: string): string[] =>
  Array.from(text.matchAll(/^ +hint: (.*)/gm), ([, hint]) => hint ?? '');

/** What a report would add if a client sent these bytes, and `where` was expected. Undefined if nothing goes wrong. */
export function hintsOf(protocol, bytes: Buffer, where = {}, type = protocol.requests[0].$type): string[] | undefined {
  const reader = protocol.requestReader();
  let request;
  try {
    [request] = [...reader.push(bytes), ...reader.end()];
  } catch (error) {
    return hintsIn((error as Error).message);
  }
  if (differences({ ...where, $type: type }, request).length === 0) return undefined;
  const body = protocol.framing.requests.read(bytes, {
    ended: true,
    limit: 1e6,
    nesting: 64,
    searched: 0,
    state: {},
  }).body;
  return hintsForMiss(protocol.start.scenes.requests, { request, body, type, where, differences });
}
