import type { Entry } from '../format/entry.js';
import { MB } from '../format/limits.js';
import type { Tape } from '../format/tape.js';

/** Lines are joined up to this size. */
const JOINED_BYTES = MB;

export interface Part {
  readonly tape: Tape;
  /** The places to take. Each is a request or a greeting. */
  readonly starts: Iterable<number>;
  read(place: number): Entry;
}

/** The places of one request or greeting, in groups that each make a line. */
function groupsOf(tape: Tape, start: number): number[][] {
  const groups: number[][] = [];
  let room = 0;
  for (const place of tape.chain(start)) {
    const size = tape.sizeOf(place);
    if (size > room) {
      groups.push([]);
      room = JOINED_BYTES;
    }
    groups.at(-1)?.push(place);
    room -= size;
  }
  return groups;
}

/** The entries of one or more tapes as a person would like them: an exchange on one line, and an id only if needed. */
export function* tidy(parts: readonly Part[]): Iterable<Entry> {
  let lastId = 0;
  for (const { tape, starts, read } of parts) {
    /** The ids of requests that have replies on lines yet to come, and the last such line. */
    const ids = new Map<number, { id: number; until: number }>();
    for (const start of starts) {
      const groups = groupsOf(tape, start);
      const until = tape.holdersOf(start).at(-1);
      const id = until !== undefined || groups.length > 1 ? ++lastId : undefined;
      if (id && until) ids.set(start, { id, until });
      const done = new Set<number>();
      for (const [at, group] of groups.entries()) {
        const entries = group.map(read);
        const answer = entries
          .flatMap((entry) => entry.answer)
          .map((said) => {
            const asked = said.to ? ids.get(said.to) : undefined;
            if (asked?.until === start) done.add(said.to as number);
            return { ...said, to: asked?.id };
          });
        const { close, closeAfter } = entries.find((entry) => entry.close) ?? {};
        const names =
          at === 0
            ? { id, unanswered: tape.is(start, 'unanswered') || undefined }
            : { continues: id, unanswered: undefined };
        yield { ...(entries[0] as Entry), answer, close, closeAfter, ...names };
      }
      for (const place of done) ids.delete(place);
    }
  }
}
