import { type Entry, nameOf, type Reference } from '../read/entry.js';
import { refusal, type Warn } from '../read/token.js';
import type { Dialect } from './dialect.js';
import { extentOf, groupsOf, type Item, itemsOf, type RecordLayout } from './item.js';
import { placeRecord } from './place.js';
import type { RecordTree } from './tree.js';

type Index = ReadonlyMap<string, readonly Item[]>;

function indexOf(items: readonly Item[]): Index {
  const index = new Map<string, Item[]>();
  for (const item of items) {
    const name = item.entry.name?.toUpperCase() ?? '';
    if (!index.get(name)?.push(item)) index.set(name, [item]);
  }
  return index;
}

function isWithin(item: Item, qualifiers: readonly string[]): boolean {
  let met = 0;
  for (const { entry } of groupsOf(item))
    if (met < qualifiers.length && entry.name?.toUpperCase() === qualifiers[met]) met++;
  return met === qualifiers.length;
}

function lookUp(index: Index, reference: Reference, user: Entry): Item | undefined {
  const [name = '', ...qualifiers] = reference;
  const [found, other] = (index.get(name) ?? []).filter((item) => isWithin(item, qualifiers));
  if (!found || !other) return found;
  throw refusal(
    user,
    `${reference.join(' OF ')} may be that of line ${found.entry.line} or ${other.entry.line}; qualify it with OF`,
  );
}

function isWhole({ storage }: Item): boolean {
  const { scale = 0 } = (storage?.args?.[0] ?? {}) as { scale?: number };
  return /^([ui]\d|digits|bcd|zoned|packed|binary)/.test(storage?.name ?? '') && scale === 0;
}

/** Why a table cannot be read by this counter, if it cannot. */
function obstacle(table: Item, counter: Item): string | undefined {
  if (counter.offset + counter.size > table.offset) return 'does not come before it';
  const around = groupsOf(table);
  const apart = [counter, ...groupsOf(counter)].filter((item) => !around.includes(item));
  if (apart.some(({ entry }) => entry.occurs)) return 'is in another table';
  const area = apart.at(-1)?.parent?.areas.find((views) => views.includes(apart.at(-1) as Item));
  return area?.some((view) => view === table || around.includes(view)) ? 'is in another view of its bytes' : undefined;
}

function findCounter(table: Item, reference: Reference, own: Index, all: Index, warn: Warn): void {
  const { entry } = table;
  const counter = lookUp(own, reference, entry);
  const subject = `${nameOf(entry)} depends on ${reference.join(' OF ')}, which`;
  if (counter && !isWhole(counter)) throw refusal(entry, `${subject} is no whole number`);
  const elsewhere = all.get(reference[0] ?? '')?.some((item) => isWithin(item, reference.slice(1)));
  const reason = counter ? obstacle(table, counter) : elsewhere ? 'is in another record' : 'is not declared';
  const groups = groupsOf(table);
  const isLast =
    table.offset + extentOf(table) === extentOf(groups.at(-1) ?? table) && !groups.some(({ entry }) => entry.occurs);
  if (!reason) table.counter = counter;
  else if (table.padded) warn(entry, `${subject} ${reason}, so it always has ${entry.occurs?.max} items`);
  else if (!counter && elsewhere && isLast)
    warn(entry, `${subject} ${reason}, so it has as many items as the message holds`);
  else throw refusal(entry, `${subject} ${reason}; with --padded its size does not matter`);
}

function renamed(entry: Entry, index: Index): RecordLayout['renames'][number] {
  const [first, last = first] = (entry.renames ?? []).map((reference) => {
    const item = reference && lookUp(index, reference, entry);
    if (reference && !item)
      throw refusal(entry, `${nameOf(entry)} renames ${reference.join(' OF ')}, which is not in the record`);
    return item;
  }) as [Item, Item | undefined];
  const size = last.offset + extentOf(last) - first.offset;
  if (last.offset < first.offset || size < extentOf(first))
    throw refusal(entry, `the range of ${nameOf(entry)} ends before it starts`);
  return { entry, offset: first.offset, size };
}

/** Places every entry, and finds what DEPENDING ON and RENAMES refer to. */
export function layOut(trees: readonly RecordTree[], dialect: Dialect, warn: Warn): RecordLayout[] {
  const roots = trees.map((tree) => placeRecord(tree, dialect, warn));
  const all = indexOf(roots.flatMap((root) => itemsOf(root)));
  return roots.map((root, at) => {
    const items = itemsOf(root);
    const own = indexOf(items);
    for (const item of items) {
      const reference = item.entry.occurs?.dependingOn;
      if (reference) findCounter(item, reference, own, all, warn);
    }
    return { name: nameOf(root.entry), root, renames: trees[at]?.renames.map((entry) => renamed(entry, own)) ?? [] };
  });
}
