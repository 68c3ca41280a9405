import { type Fields, isRecord } from '../../base/message-value.js';
import type { AnyField } from '../field.js';
import { type Recipe, recipeOf, remake } from './recipe.js';

/** What a field is for. Bytes alone can prove a `size` or a `tag` wrong, but most numbers are a fine `value`. */
export type Role = 'size' | 'tag' | 'value';

/** A field, framing or message where a declaration uses it: `holder[key]`. */
export interface Site {
  readonly holder: object;
  readonly key: string;
  readonly recipe: Recipe;
  readonly role: Role;
  /** The names that lead to it from its message. */
  readonly path: readonly string[];
  /** The site that it is an argument of. */
  readonly parent: Site | undefined;
  /** Whether `key` is the last of those names. */
  readonly named: boolean;
}

export type Edit = readonly [site: Site, replacement: object];

/** Which argument holds fields by name. */
const NAMED_AT: Readonly<Record<string, number>> = {
  ...{ message: 1, 'message.record': 1, 'field.choice': 1, 'field.tagged': 1 },
  ...{ 'field.struct': 0, 'field.record': 0, 'field.overlay': 0 },
};

const isHolder = (value: unknown): value is Fields => Array.isArray(value) || (isRecord(value) && !('codec' in value));

function roleOf(holder: object, key: string, parent: Site | undefined, named: boolean): Role {
  if (named) {
    const sources = Object.values(holder).flatMap((one) => (one as AnyField)?.codec?.sources ?? []);
    const source = sources.find(({ name }) => name === key);
    return source ? (source.tags ? 'tag' : 'size') : 'value';
  }
  const kind = parent?.recipe.name ?? '';
  if (/constant|enum|checksum|choice|tagged|map/.test(kind)) return key === 'other' ? 'value' : 'tag';
  if (/text|bytes|integer|Prefixed/.test(kind) || (/array|sized/.test(kind) && key !== '0')) return 'size';
  return /array|table|sized/.test(kind) ? 'value' : (parent?.role ?? 'value');
}

/** Every site in `holder`, inner ones first. What is used twice is entered once. */
export function sitesIn(holder: object): Site[] {
  const sites: Site[] = [];
  const entered = new Set<unknown>();
  const visit = (holder: object, key: string, path: readonly string[], parent?: Site, named = false): void => {
    const value = (holder as Fields)[key];
    const recipe = recipeOf(value);
    if (!recipe) {
      if (isHolder(value)) for (const inner of Object.keys(value)) visit(value, inner, path, parent, named);
      return;
    }
    const site: Site = { holder, key, recipe, path, parent, named, role: roleOf(holder, key, parent, named) };
    const { name, args = [] } = recipe;
    if (!entered.has(recipe) && !name.endsWith('custom')) {
      entered.add(recipe);
      // The views of an overlay lie beside each other, and not within the first.
      const base = name === 'field.overlay' ? path.slice(0, -1) : path;
      args.forEach((arg, at) => {
        if (name === 'field.lazy') visit([(arg as () => unknown)()], '0', path, site);
        else if (at !== NAMED_AT[name]) visit(args, String(at), path, site);
        else for (const inner of Object.keys(arg as Fields)) visit(arg as Fields, inner, [...base, inner], site, true);
      });
    }
    sites.push(site);
  };
  for (const key of Object.keys(holder)) visit(holder, key, []);
  return sites;
}

/** Gives what `holder[key]` becomes under the edits. What holds none of them stays the same object. */
export function editor(edits: readonly Edit[]): (holder: object, key: string) => unknown {
  const remade = new Map<Recipe, unknown>();
  const changed = (value: unknown, key: string): unknown => {
    const recipe = recipeOf(value);
    if (!recipe) {
      if (!isHolder(value)) return value;
      const entries = Object.keys(value).map((inner) => [inner, at(value, inner)] as const);
      if (entries.every(([inner, now]) => Object.is(now, value[inner]))) return value;
      return Array.isArray(value) ? entries.map(([, now]) => now) : Object.fromEntries(entries);
    }
    if (!recipe.args || recipe.name.endsWith('custom')) return value;
    if (!remade.has(recipe)) {
      const get = recipe.args[0] as () => unknown;
      const args = recipe.name === 'field.lazy' ? [() => changed(get(), '')] : changed(recipe.args, '');
      remade.set(recipe, args !== recipe.args && remake(recipe, args as unknown[]));
    }
    const made = remade.get(recipe) as Fields | false;
    return made ? (recipe.name === 'field.overlay' ? made[key] : made) : value;
  };
  const at = (holder: object, key: string): unknown =>
    edits.find(([site]) => site.holder === holder && site.key === key)?.[1] ?? changed((holder as Fields)[key], key);
  return at;
}

/** Whether a site may be, hold or lie within the field at this path. Recursion makes paths longer than those of sites. */
export function liesAt({ path: own }: Site, path: readonly (string | number)[]): boolean {
  return path.includes(own.at(-1) as string) || own.includes(path.findLast((step) => typeof step === 'string') ?? '');
}
