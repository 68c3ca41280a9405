import type { Entry } from '../read/entry.js';
import type { Storage } from './storage.js';

/** An entry in its place. Offsets are those of the first item of each table, with every table at its maximum. */
export interface Item {
  readonly entry: Entry;
  readonly conditions: readonly Entry[];
  readonly parent: Item | undefined;
  readonly offset: number;
  /** Of one occurrence. */
  size: number;
  /** For an elementary item. */
  storage?: Storage;
  /** For a group. Each area is an item and those that redefine it. */
  readonly areas: Item[][];
  /** Bytes that SYNC adds, which no entry stands for. */
  readonly slack?: true;
  /** For DEPENDING ON: whether the room of the maximum is always there. */
  readonly padded: boolean;
  /** For DEPENDING ON: the counter, if the record has it before the table. */
  counter?: Item;
}

export interface RecordLayout {
  readonly name: string;
  readonly root: Item;
  readonly renames: readonly { readonly entry: Entry; readonly offset: number; readonly size: number }[];
}

/** The bytes of all its occurrences. */
export function extentOf({ size, entry }: Item): number {
  return size * (entry.occurs?.max ?? 1);
}

/** Whether its size on the wire differs from one message to the next. */
export function varies(item: Item): boolean {
  return item.entry.occurs?.dependingOn !== undefined && !item.padded;
}

/** Its size with no item in any table that varies. */
export function leastOf(item: Item): number {
  if (varies(item)) return 0;
  const least = (area: Item[]): number => (area.length > 1 ? widthOf(area) : leastOf(area[0] as Item));
  const once = item.storage?.size ?? item.areas.reduce((sum, area) => sum + least(area), 0);
  return once * (item.entry.occurs?.max ?? 1);
}

export function widthOf(area: readonly Item[]): number {
  return area.reduce((most, view) => Math.max(most, extentOf(view)), 0);
}

/** The item and all below it, in the order of the copybook. */
export function itemsOf(item: Item, into: Item[] = []): Item[] {
  into.push(item);
  for (const area of item.areas) for (const view of area) itemsOf(view, into);
  return into;
}

/** The groups that it is in, innermost first. */
export function groupsOf({ parent }: Item): Item[] {
  return parent ? [parent, ...groupsOf(parent)] : [];
}
