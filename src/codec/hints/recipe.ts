import { isRecord } from '../../base/message-value.js';
import { show } from '../../base/show.js';

/** The call that made a field, framing or message. It is all that a declaration pays for its hints. */
export interface Recipe {
  /** As in source: `field.text`. */
  readonly name: string;
  /** Neither is there for what needs no call, such as `field.u8`. */
  readonly make?: (...args: never[]) => unknown;
  readonly args?: readonly unknown[];
}

const key = Symbol.for('wirefake.recipe');

export function recipeOf(made: unknown): Recipe | undefined {
  return (made as { [key]?: Recipe } | null | undefined)?.[key];
}

export function withRecipe<Made>(made: Made, recipe: Recipe | undefined): Made {
  // An overlay gives several fields, which are spread into a layout.
  for (const one of recipe?.name === 'field.overlay' ? Object.values(made as object) : [made]) {
    if (!recipeOf(one)) Object.defineProperty(one, key, { value: recipe });
  }
  return made;
}

export function remake({ make }: Recipe, args: readonly unknown[]): object {
  return (make as (...args: unknown[]) => object)(...args);
}

/** A declaration as source. Functions and long lists are left out. */
export function sourceOf(value: unknown): string {
  const recipe = recipeOf(value);
  if (recipe) {
    const args = recipe.args?.filter((one) => one !== undefined).map(sourceOf);
    return args ? `${recipe.name}(${args.join(', ')})` : recipe.name;
  }
  if (Array.isArray(value)) return `[${value.map(sourceOf).join(', ')}]`;
  if (Buffer.isBuffer(value)) return show(value.toString('latin1'));
  if (!isRecord(value)) return typeof value === 'function' ? '…' : show(value);
  const entries = Object.entries(value).map(([name, inner]) => `${name}: ${sourceOf(inner)}`);
  return `{ ${entries.join().length > 120 ? '…' : entries.join(', ')} }`;
}
