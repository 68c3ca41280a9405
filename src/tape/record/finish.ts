import type { Protocol } from '../../codec/protocol.js';
import { typesOf } from '../../codec/types-of.js';
import type { Entry } from '../format/entry.js';
import { formatEntry, type Types } from '../format/entry-json.js';
import { formatHeader, parseHeader } from '../format/header.js';
import { parseLine } from '../format/json-line.js';
import { Tape } from '../format/tape.js';
import { TapeFile } from '../format/tape-file.js';
import type { Base } from './base.js';
import type { Keeper } from './keeper.js';
import { type Part, tidy } from './tidy.js';
import { EarlierTimes } from './times.js';
import { writeTape } from './write-tape.js';

export interface Recorded {
  readonly keeper: Keeper;
  readonly types: Types;
  readonly forTest?: boolean | undefined;
  readonly bytes?: boolean | undefined;
  readonly base?: Base | undefined;
  /** The draft's lines up to this id are a copy of the base. */
  readonly copied: number;
  /** Its lines up to this id were written before the last secret was known. */
  readonly lateUpTo: number;
}

/** The tape that is about to be replaced may be anything at all. */
function peek<Result>(path: string, look: (file: TapeFile) => Result): Result | undefined {
  let file: TapeFile | undefined;
  try {
    file = TapeFile.open(path);
    return file && look(file);
  } catch {
    return undefined;
  } finally {
    file?.close();
  }
}

/** A new recording goes on with the old one's salt, so that the same secrets make no diff. */
export function saltOf(path: string): string | undefined {
  let salt: string | undefined;
  peek(path, (file) =>
    file.scan(({ text }) => {
      ({ salt } = parseHeader(parseLine(text)));
      return false;
    }),
  );
  return salt;
}

/** The places of the draft that go on the tape. */
function* startsOf(draft: Tape, first: number, forTest: boolean, last = draft.size): Iterable<number> {
  let greets = false;
  for (const place of draft.starts())
    greets ||= place >= first && draft.is(place, 'greeting') && !draft.is(place, 'silent');
  for (const place of draft.starts()) {
    if (place < first || place > last) continue;
    // If one connection was greeted, that another was not is worth a line.
    if (draft.is(place, 'silent') && (!greets || draft.is(place, 'unheard'))) continue;
    if (forTest || !draft.is(place, 'unanswered') || holdsMore(draft, place)) yield place;
  }
}

function holdsMore(draft: Tape, start: number): boolean {
  return [...draft.chain(start)].length > 1;
}

/** Makes the tape from the draft, a line at a time. Gives false if there was no call for one. */
export function finish(draftPath: string, path: string, protocol: Protocol, recorded: Recorded): boolean {
  const { keeper, base, copied, lateUpTo, bytes, forTest = false } = recorded;
  const types = new Map([...typesOf(protocol), ...recorded.types]);
  const draft = Tape.open(draftPath);
  if (!draft) throw new Error(`${draftPath} has been deleted`);
  try {
    const first = draft.placeOf(copied + 1) || draft.size + 1;
    const [any] = startsOf(draft, first, forTest);
    const old = base?.reading().tape;
    if (!any && (old ? !old.header.unfinished : !forTest)) return false;
    const lastLate = draft.placeOf(lateUpTo);
    const again = (entry: Entry): Entry => keeper.again(entry, types, protocol);
    const parts = (last = draft.size): Part[] => {
      const own: Part = {
        tape: draft,
        starts: startsOf(draft, first, forTest, last),
        read: (place) => {
          const entry = draft.entry(place, types);
          const late = entry.continues === undefined ? place <= lastLate : entry.continues <= lateUpTo;
          const safe = late ? again(entry) : entry;
          return bytes ? keeper.asBytes(safe, types, protocol) : safe;
        },
      };
      const earlier = base?.part;
      if (!earlier) return [own];
      return [
        { ...earlier, read: (place) => (keeper.hasSecrets ? again(earlier.read(place)) : earlier.read(place)) },
        own,
      ];
    };
    const definitions = new Map([...(old?.header.definitions ?? []), ...draft.header.definitions]);
    // The header depends on the lines, so they are gone through twice if they are still to change.
    if (bytes || (keeper.hasSecrets && (lateUpTo > 0 || base))) {
      const used = new Set<string>();
      for (const { request, answer } of tidy(parts(bytes ? draft.size : lastLate)))
        for (const kept of [request, ...answer]) used.add(kept?.message.$type ?? '');
      if (bytes) for (const name of definitions.keys()) if (!used.has(name)) definitions.delete(name);
    }
    const salted = old?.header.salt !== undefined || keeper.hasDigests;
    const times = peek(path, (file) => new EarlierTimes(base || file.isLarge ? undefined : new Tape(file)));
    const ignore = [...new Set([...(old?.header.ignore ?? []), ...draft.header.ignore])];
    const salt = salted ? draft.header.salt : undefined;
    const header = formatHeader({ protocol: protocol.name, definitions, ignore, salt, note: old?.header.note });
    writeTape(
      path,
      (function* () {
        yield header;
        for (const entry of tidy(parts())) yield formatEntry(times?.steadied(entry) ?? entry);
      })(),
    );
    return true;
  } finally {
    draft.file.close();
  }
}
