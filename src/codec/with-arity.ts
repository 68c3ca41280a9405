import { definitionChecks } from '../base/check-options.js';
import { count, show } from '../base/show.js';

type Maker = (...given: never[]) => unknown;

type Arities<Makers> = { [Name in keyof Makers as Makers[Name] extends Maker ? Name : never]: number };

/** `sizes.map(field.bytes)` passes an index and the list as well, which nobody meant as arguments. */
function isFromMap([item, index, list]: unknown[]): boolean {
  return Array.isArray(list) && typeof index === 'number' && index in list && list[index] === item;
}

/** The same functions, each of which refuses more arguments than `arities` gives it, and so never ignores one. */
export function withArity<Makers extends object>(
  owner: string,
  makers: Makers,
  arities: NoInfer<Arities<Makers>>,
): Makers {
  const checked: Record<string, unknown> = { ...(makers as object) };
  for (const [name, most] of Object.entries<number>(arities as Record<string, number>)) {
    const make = checked[name] as (...given: unknown[]) => unknown;
    checked[name] = {
      [name](...given: unknown[]): unknown {
        if (isFromMap(given)) return make(given[0]);
        const surplus = given.slice(most).find((one) => one !== undefined);
        if (surplus === undefined) return make(...given);
        return definitionChecks(`${owner}.${name}`).fail(
          `takes ${count(most, 'argument')}, but also got ${show(surplus)}`,
        );
      },
    }[name];
  }
  return checked as Makers;
}
