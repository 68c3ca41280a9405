import { argumentChecks } from '../../base/check-options.js';
import { show } from '../../base/show.js';
import { extentOf, type Item, leastOf, type RecordLayout, varies } from './layout/item.js';
import { refusal, type Warn } from './read/token.js';
import type { Values } from './write/values.js';

export interface Roles {
  /** All but the levels 77 that have no role. */
  readonly records: readonly RecordLayout[];
  readonly requests: readonly RecordLayout[];
  readonly replies: readonly RecordLayout[];
}

/** Unless flags say otherwise, the first record is the request and the others are its replies, or else it is both. */
export function chooseRoles(
  all: readonly RecordLayout[],
  flags: { request?: string[]; reply?: string[] },
  warn: Warn,
): Roles {
  const named = (flag: string, names: readonly string[] | undefined): RecordLayout[] | undefined =>
    names && [
      ...new Set(
        names.map(
          (name) =>
            all.find((record) => record.name.toUpperCase() === name.toUpperCase()) ??
            argumentChecks('import').fail(
              `${flag} ${show(name)} is no record; there are ${all.map((one) => one.name).join(', ')}`,
            ),
        ),
      ),
    ];
  const [asked, answered] = [named('--request', flags.request), named('--reply', flags.reply)];
  const isLoose = (record: RecordLayout): boolean => record.root.entry.level === 77;
  const keepsAll = all.every(isLoose);
  const records = all.filter((record) => {
    if (keepsAll || !isLoose(record) || asked?.includes(record) || answered?.includes(record)) return true;
    warn(record.root.entry, `${record.name} is a level 77 and in no record; --request or --reply makes it a message`);
    return false;
  });
  const requests = asked ?? [records.find((record) => !answered?.includes(record)) ?? (records[0] as RecordLayout)];
  const others = records.filter((record) => !requests.includes(record));
  return { records, requests, replies: answered ?? (others.length > 0 ? others : requests) };
}

/** The items with a VALUE that are always at the same offset and in no table or overlay, by offset and size. */
function marksOf({ root }: RecordLayout, values: Values): Map<string, { item: Item; bytes: Buffer }> {
  const marks = new Map<string, { item: Item; bytes: Buffer }>();
  const visit = (item: Item): boolean => {
    const { entry, storage } = item;
    const given = entry.values?.[0]?.from;
    if (entry.occurs) return !varies(item) && leastOf(item) === extentOf(item);
    // SPACES and ZERO say only that a field starts out empty.
    if (storage && given && given.kind !== 'zero' && !('all' in given && given.all)) {
      try {
        const bytes = values.bytesOf(given, storage);
        const value = values.writing(bytes, storage);
        if (Number(value) !== 0 && !Buffer.isBuffer(value)) marks.set(`${item.offset}+${item.size}`, { item, bytes });
      } catch {
        // Writing the field warns of this VALUE.
      }
    }
    return item.areas.every((area) => area.length > 1 || visit(area[0] as Item));
  };
  visit(root);
  return marks;
}

/** The items that must be constants, since the records of one side could not otherwise be told apart. */
export function tellApart({ requests, replies }: Roles, values: Values, warn: Warn): Set<Item> {
  const constants = new Set<Item>();
  for (const side of [requests, replies]) {
    const measured =
      side.length < 2
        ? []
        : side.map((record) => ({
            record,
            least: leastOf(record.root),
            most: extentOf(record.root),
            marks: marksOf(record, values),
          }));
    for (const [at, one] of measured.entries()) {
      for (const other of measured.slice(0, at)) {
        // A table that varies has no upper size in the eyes of a protocol.
        const isBelow = (a: typeof one, b: typeof one): boolean => a.least === a.most && a.most < b.least;
        if (isBelow(one, other) || isBelow(other, one)) continue;
        const key = [...one.marks].find(
          ([place, { bytes }]) => other.marks.get(place)?.bytes.equals(bytes) === false,
        )?.[0];
        if (key !== undefined) {
          for (const { marks } of [one, other]) constants.add(marks.get(key)?.item as Item);
          continue;
        }
        const alike = `${other.record.name} and ${one.record.name} cannot be told apart by their size or by a VALUE`;
        if (side === requests) throw refusal(one.record.root.entry, `the requests ${alike} at the same offset`);
        if (one.least > other.most || other.least > one.most) continue;
        warn(one.record.root.entry, `the replies ${alike}; a reader takes the first that fits`);
        break;
      }
    }
  }
  return constants;
}
