import type { Checks } from '../../base/check-options.js';
import { show } from '../../base/show.js';
import type { RequestType } from '../../codec/message-type.js';
import type { Protocol } from '../../codec/protocol.js';
import { LAZY, type Shape, visibleFields } from '../../codec/shape.js';
import { typesOf } from '../../codec/types-of.js';

/** The name of a message's type, then the way to a field in it. */
export type Path = readonly (string | number)[];

/**
 * Fields that a user has named. A name is a run of steps in a dotted path, in any case, and covers all beneath it.
 * Places in lists do not count. A key may itself be such a path, so `OBX-5` covers `OBX[2]-5.1`.
 */
export class FieldNames {
  readonly #names: readonly string[];

  constructor(names: readonly string[]) {
    this.#names = names.map((name) => `.${name.toLowerCase()}.`);
  }

  get isEmpty(): boolean {
    return this.#names.length === 0;
  }

  has([type, ...steps]: Path): boolean {
    if (this.#names.length === 0 || steps.length === 0) return false;
    const head = `.${type}.`.toLowerCase();
    const tail = `${steps.filter((step) => typeof step === 'string').join('.')}.`.toLowerCase();
    // A name must reach past the type, or `token` would cover every field of a message called Token.
    const holds = (dotted: string): boolean =>
      this.#names.some((name) => dotted.includes(name, head.length - name.length + 1));
    return holds(head + tail) || (tail.includes('[') && holds(head + tail.replace(/\[\d+\]/g, '')));
  }
}

function mayHold({ $type, shape: whole }: RequestType, name: string): boolean {
  const one = new FieldNames([name]);
  // Only the last steps of a path can still become the name, so a recursion has finitely many places to look in.
  const visited = new Map<Shape, Set<string>>();
  const holds = (shape: Shape, path: readonly string[]): boolean => {
    if (one.has(path)) return true;
    const target = shape[LAZY]?.();
    if (target) {
      const [ways, way] = [visited.get(target) ?? new Set<string>(), path.slice(-name.split('.').length).join('.')];
      if (ways.has(way)) return false;
      visited.set(target, ways.add(way));
      return holds(target, path);
    }
    if (shape.kind === 'array') return holds(shape.item, path);
    return shape.kind === 'unknown' || visibleFields(shape).some((field) => holds(field.shape, [...path, field.name]));
  };
  return holds(whole, [$type]);
}

/** A custom message may know its own keys. The name can be one, lie beneath one, or be the start of one. */
function mayBeKey({ $type, checkName }: RequestType, name: string): boolean {
  const key = name.startsWith(`${$type}.`) ? name.slice($type.length + 1) : name;
  return [key, key.split('.')[0] as string, `${key}.1`].some((one) => checkName?.(one) === undefined);
}

/** A misspelt name would put a secret on the tape without a word, so one that no message can have is refused. */
export function checkFieldNames(option: string, given: unknown, protocol: Protocol, checks: Checks): string[] {
  const names = given ?? [];
  if (!Array.isArray(names) || names.some((name) => typeof name !== 'string' || !name)) {
    return checks.fail(`${option} must be an array of field names, got ${show(given)}`);
  }
  const types = [...typesOf(protocol).values()];
  for (const name of names) {
    if (types.some((type) => mayHold(type, name) && mayBeKey(type, name))) continue;
    checks.fail(`${option} names ${show(name)}, and no message of ${protocol.name} has such a field`);
  }
  return names;
}
