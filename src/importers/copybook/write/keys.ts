import { groupsOf, type Item, itemsOf } from '../layout/item.js';
import { camelCase, Names, sharedPrefix, wordsOf } from './names.js';

/** A FILLER, which no message shows. One whose number varies has to be a list. */
export function isHidden({ entry, storage, parent }: Item): boolean {
  return storage !== undefined && entry.name === undefined && !entry.occurs?.dependingOn && parent !== undefined;
}

/** The key of each item of one record in the generated source. */
export class Keys {
  /** What was taken off the front of every name. */
  readonly prefix: string;
  readonly #keys = new Map<Item, string>();
  readonly #skipped: number;

  constructor(root: Item) {
    const items = itemsOf(root);
    const names = items.slice(1).flatMap(({ entry }) => (entry.name === undefined ? [] : [wordsOf(entry.name)]));
    this.#skipped = root.entry.occurs ? 0 : sharedPrefix(names);
    this.prefix = names[0]?.slice(0, this.#skipped).join('-') ?? '';
    this.#name([[root]], Names.forKeys());
    for (const table of items) this.#unshadow(table);
  }

  /** Undefined for a group whose fields stand directly in the group around it. */
  of(item: Item): string | undefined {
    return this.#keys.get(item);
  }

  /** A name without the shared prefix, as far as it has it. */
  words(name: string): string[] {
    const words = wordsOf(name);
    const has = words.slice(0, this.#skipped).join('-').toUpperCase() === this.prefix.toUpperCase();
    return has && /^\D/.test(words[this.#skipped] ?? '') ? words.slice(this.#skipped) : words;
  }

  /** The way to a table's counter from the innermost group that holds both. */
  counterPath(table: Item): string | undefined {
    return (
      table.counter &&
      this.#stepsTo(table.counter, table)
        .map((step) => this.of(step))
        .join('.')
    );
  }

  #stepsTo(item: Item, other: Item): Item[] {
    const shared = groupsOf(other);
    return [item, ...groupsOf(item)].filter((step) => !shared.includes(step) && this.#keys.has(step)).reverse();
  }

  #name(areas: readonly (readonly Item[])[], names: Names): void {
    for (const area of areas) {
      for (const item of area) {
        const { entry, storage, parent } = item;
        const [only, second] = item.areas.flat();
        // `FILLER REDEFINES X` with one field in it is that field.
        const isWrapper = area.length === 1 || (!second && only?.storage !== undefined);
        if (!storage && !entry.occurs && (!parent || (entry.name === undefined && isWrapper))) {
          this.#name(item.areas, names);
          continue;
        }
        const unnamed = item.slack
          ? ['slack']
          : !storage && entry.redefines
            ? [...this.words(entry.redefines), 'parts']
            : [isHidden(item) ? 'filler' : entry.occurs ? 'items' : 'group'];
        this.#keys.set(
          item,
          names.take(camelCase(entry.name === undefined ? unnamed : this.words(entry.name)), 'Field'),
        );
        if (!storage) this.#name(item.areas, Names.forKeys());
      }
    }
  }

  /** A table finds its counter by the nearest field of that name, so no nearer one may have it. */
  #unshadow(table: Item): void {
    const [first] = table.counter ? this.#stepsTo(table.counter, table) : [];
    if (!first) return;
    const membersOf = (group: Item): Item[] =>
      group.areas.flat().flatMap((item) => (this.#keys.has(item) ? [item] : membersOf(item)));
    for (const group of this.#stepsTo(table, first).slice(0, -1)) {
      const members = membersOf(group);
      const twin = members.find((member) => this.of(member) === this.of(first));
      if (!twin) continue;
      const names = Names.forKeys();
      for (const member of members) names.take(this.of(member) as string, 'Field');
      this.#keys.set(twin, names.take(this.of(twin) as string, 'Field'));
    }
  }
}
