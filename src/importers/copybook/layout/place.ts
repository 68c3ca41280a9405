import { type Entry, nameOf, type Sign } from '../read/entry.js';
import { refusal, type Warn } from '../read/token.js';
import type { Dialect } from './dialect.js';
import { extentOf, type Item, varies } from './item.js';
import { type Storage, storageOf } from './storage.js';
import type { Branch } from './tree.js';

/** The largest frame that a fake takes unless it is told otherwise. */
const LARGEST_RECORD = 16 * 1024 * 1024;

/** What an entry has from the groups that it is in. */
interface Inherited {
  readonly usage: string;
  readonly sign: Sign | undefined;
  readonly sync: boolean;
  readonly padded: boolean;
}

function inherit({ usage, sign, sync }: Entry, outer: Inherited): Inherited {
  return { ...outer, usage: usage ?? outer.usage, sign: sign ?? outer.sign, sync: sync ?? outer.sync };
}

function gcd(a: number, b: number): number {
  return b === 0 ? a : gcd(b, a % b);
}

const gapTo = (boundary: number, offset: number): number => (boundary - (offset % boundary)) % boundary;

/** Each entry with those that redefine it. */
function areasOf(branches: readonly Branch[]): Branch[][] {
  const areas: Branch[][] = [];
  let names = new Set<string | undefined>();
  for (const branch of branches) {
    const { entry } = branch;
    if (entry.redefines === undefined) {
      areas.push([]);
      names = new Set();
    } else if (!names.has(entry.redefines)) {
      throw refusal(
        entry,
        `${nameOf(entry)} redefines ${entry.redefines}, which is not the item before it at its level`,
      );
    }
    areas.at(-1)?.push(branch);
    names.add(nameOf(entry).toUpperCase());
  }
  return areas;
}

/** Gives every entry of a record its offset and size. */
export function placeRecord(record: Branch, dialect: Dialect, warn: Warn): Item {
  /** What follows a table that varies may move by any multiple of this. */
  let drift = 0;

  const storage = (entry: Entry, { usage, sign }: Inherited, tell: Warn): Storage =>
    storageOf({ entry, usage, sign }, dialect, tell);

  const checkDrift = (entry: Entry, boundary: number): void => {
    if (drift % boundary === 0) return;
    throw refusal(
      entry,
      `the slack bytes of SYNC at ${nameOf(entry)} change with DEPENDING ON; only --padded can hold that`,
    );
  };

  /** IBM puts slack bytes after the field before, and so outside the groups that start with the aligned one. */
  const leadingBoundary = ({ entry, children: [first] }: Branch, outer: Inherited): number => {
    const own = inherit(entry, outer);
    if (first) return dialect.native ? 1 : leadingBoundary(first, own);
    return own.sync ? storage(entry, own, () => {}).boundary : 1;
  };

  const addSlack = (group: Item, size: number): void => {
    if (size === 0) return;
    const { file, line, level } = group.entry;
    const place = { parent: group, offset: group.offset + group.size, size, padded: false };
    const bytes = { size, boundary: 1, name: 'bytes', args: [size] };
    group.areas.push([
      { ...place, entry: { file, line, level }, conditions: [], areas: [], storage: bytes, slack: true },
    ]);
    group.size += size;
  };

  /** Gives the largest boundary within the group. */
  const fill = (group: Item, branches: readonly Branch[], inherited: Inherited): number => {
    let largest = 1;
    for (const area of areasOf(branches)) {
      const first = area[0] as Branch;
      addSlack(group, gapTo(leadingBoundary(first, inherited), group.offset + group.size));
      const outer = { ...inherited, padded: inherited.padded || area.length > 1 };
      const placed = area.map((branch) => place(branch, group, group.offset + group.size, outer));
      group.areas.push(placed.map(([item]) => item));
      group.size += placed.reduce((most, [item]) => Math.max(most, extentOf(item)), 0);
      largest = placed.reduce((most, [, boundary]) => Math.max(most, boundary), largest);
    }
    return largest;
  };

  const place = (branch: Branch, parent: Item | undefined, offset: number, outer: Inherited): [Item, number] => {
    const { entry, children, conditions } = branch;
    const own = inherit(entry, outer);
    const item: Item = { entry, conditions, parent, offset, size: 0, areas: [], padded: own.padded };
    let boundary: number;
    if (children.length > 0) {
      if (entry.justified || entry.blankWhenZero)
        throw refusal(entry, `${nameOf(entry)} is a group, so it cannot be JUSTIFIED or BLANK WHEN ZERO`);
      boundary = fill(item, children, own);
      if (entry.occurs) addSlack(item, gapTo(boundary, item.size));
    } else {
      item.storage = storage(entry, own, warn);
      item.size = item.storage.size;
      boundary = own.sync ? item.storage.boundary : 1;
      if (offset % boundary !== 0)
        throw refusal(entry, `${nameOf(entry)} is SYNC, but what it redefines is not on its boundary`);
    }
    if (item.storage || entry.occurs) checkDrift(entry, boundary);
    if (varies(item)) drift = gcd(drift, item.size);
    if (entry.occurs?.dependingOn && own.padded && !dialect.padded) {
      warn(entry, `${nameOf(entry)} shares its bytes through REDEFINES, so it is padded to its maximum`);
    }
    if (offset + extentOf(item) <= LARGEST_RECORD) return [item, boundary];
    const cause = entry.occurs ? `OCCURS ${entry.occurs.max} of ${nameOf(entry)}` : nameOf(entry);
    throw refusal(entry, `${cause} takes the record to ${offset + extentOf(item)} bytes, and the most is 16 MiB`);
  };

  return place(record, undefined, 0, { usage: 'DISPLAY', sign: undefined, sync: false, padded: dialect.padded })[0];
}
