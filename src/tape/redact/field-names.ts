import type { Checks } from '../../base/check-options.js';
import { show } from '../../base/show.js';
import type { RequestType } from '../../codec/message-type.js';
import type { Protocol } from '../../codec/protocol.js';
import { type Shape, visibleFields } from '../../codec/shape.js';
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

function mayHold(shape: Shape, path: readonly string[], name: FieldNames): boolean {
  if (shape.kind === 'unknown' || name.has(path)) return true;
  if (shape.kind === 'array') return mayHold(shape.item, path, name);
  return visibleFields(shape).some((field) => mayHold(field.shape, [...path, field.name], name));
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
    const one = new FieldNames([name]);
    if (types.some((type) => mayHold(type.shape, [type.$type], one) && mayBeKey(type, name))) continue;
    checks.fail(`${option} names ${show(name)}, and no message of ${protocol.name} has such a field`);
  }
  return names;
}
