import type { Checks } from '../../../base/check-options.js';
import { type Fields, getField, getPath, setField, withPath } from '../../../base/message-value.js';
import { show } from '../../../base/show.js';
import type { Shape } from '../../shape.js';
import type { Need, Part } from './part.js';
import { UNUSED } from './unused.js';

/** A need that a record meets itself. */
export interface Count extends Need {
  /** From the record to the counter. */
  readonly path: readonly [string, ...string[]];
  readonly kind: Shape['kind'];
}

function shapeAt(shape: Shape | undefined, [name, ...deeper]: readonly string[]): Shape | undefined {
  if (name === undefined || !shape) return shape;
  const found = shape.kind === 'struct' ? shape.fields.find((field) => field.name === name) : undefined;
  return found?.presence === 'hidden' ? undefined : shapeAt(found?.shape, deeper);
}

/** Parts the needs of the field `name` into those that an earlier field meets and those for an outer record. */
export function sortNeeds(
  name: string,
  { needs }: Part,
  earlier: ReadonlyMap<string, Part>,
  checks: Checks,
): { own: Count[]; outer: Need[] } {
  const [own, outer]: [Count[], Need[]] = [[], []];
  for (const need of needs) {
    const lifted = { ...need, measure: (values: unknown) => need.measure(getPath(values, [name])) };
    const path = need.from.split('.') as [string, ...string[]];
    const root = earlier.get(path[0]);
    if (!root) {
      outer.push(lifted);
      continue;
    }
    const shape = root.presence === 'hidden' ? undefined : shapeAt(root.shape, path.slice(1));
    const whole = shape?.kind === 'decimal' ? shape.scale === 0 : shape?.kind === 'integer' || shape?.kind === 'bigint';
    if (!shape || !whole) checks.fail(`${name} takes its count from ${show(need.from)}, which is no whole number`);
    own.push({ ...lifted, path, kind: shape.kind });
  }
  return { own, outer };
}

/** Fills in each counter that was left out, from the items given. One that was read blank stays so for no items. */
export function withCounts(given: Fields, counts: readonly Count[]): Fields {
  let values = given;
  for (const { path, kind, measure } of counts) {
    const amount = measure(values);
    if (amount === undefined || (getPath(values, path) ?? undefined) !== undefined) continue;
    if (amount === 0 && getPath(values, [...path.slice(0, -1), UNUSED, ...path.slice(-1)]) !== undefined) continue;
    const value = kind === 'bigint' ? BigInt(amount) : kind === 'decimal' ? String(amount) : amount;
    values = withPath(values, path, value) as Fields;
  }
  return values;
}

/** The counts for one field: those of its own record, by `lookUp`, and the others from `outer`. */
export function countsFor(
  needs: { own: readonly Count[]; outer: readonly Need[] },
  outer: Fields,
  lookUp: (path: Count['path']) => unknown,
): Fields {
  const counts: Fields = {};
  for (const { from } of needs.outer) setField(counts, from, getField(outer, from));
  for (const { from, path } of needs.own) setField(counts, from, lookUp(path));
  return counts;
}
