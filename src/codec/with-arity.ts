import { definitionChecks } from '../base/check-options.js';
import { count, show } from '../base/show.js';
import { withRecipe } from './hints/recipe.js';

type Maker = (...given: never[]) => unknown;

type Arities<Makers> = { [Name in keyof Makers as Makers[Name] extends Maker ? Name : never]: number };

/** `sizes.map(field.bytes)` passes an index and the list as well, which nobody meant as arguments. */
function isFromMap([item, index, list]: unknown[]): boolean {
  return Array.isArray(list) && typeof index === 'number' && index in list && list[index] === item;
}

/**
 * The same functions, each of which refuses more arguments than `arities` gives it, and so never ignores one.
 * What they make remembers the call, so that a hint can make it again with a change.
 */
export function withArity<Makers extends object>(
  owner: string,
  makers: Makers,
  arities: NoInfer<Arities<Makers>>,
): Makers {
  const checked: Record<string, unknown> = { ...(makers as object) };
  for (const [name, made] of Object.entries(checked)) {
    if (typeof made !== 'function') withRecipe(made, { name: `${owner}.${name}` });
  }
  for (const [name, most] of Object.entries<number>(arities as Record<string, number>)) {
    const plain = checked[name] as (...given: unknown[]) => unknown;
    const label = `${owner}.${name}`;
    const make = (...args: unknown[]): unknown => withRecipe(plain(...args), { name: label, make, args });
    checked[name] = {
      [name](...given: unknown[]): unknown {
        if (isFromMap(given)) return make(given[0]);
        const surplus = given.slice(most).find((one) => one !== undefined);
        if (surplus === undefined) return make(...given);
        return definitionChecks(label).fail(`takes ${count(most, 'argument')}, but also got ${show(surplus)}`);
      },
    }[name];
  }
  return checked as Makers;
}
