/** A message value: a plain object that names its type. */
export interface Message {
  readonly $type: string;
}

export type Fields = Record<string, unknown>;

export function isMessage(value: unknown): value is Message {
  return typeof value === 'object' && value !== null && typeof (value as Message).$type === 'string';
}

/** An object of named values, as opposed to a list, bytes, a pattern or a date. Holds across realms. */
export function isRecord(value: unknown): value is Fields {
  return typeof value === 'object' && Object.prototype.toString.call(value) === '[object Object]';
}

const allTextKey = Symbol.for('wirefake.allText');

/** Marks fields that came as text whatever they mean, as those of a form do. */
export function markAllText(fields: Fields): Fields {
  return Object.defineProperty(fields, allTextKey, { value: true });
}

export function isAllText(fields: Fields): boolean {
  return allTextKey in fields;
}

/** Reads a field without falling through to `Object.prototype`, so that `constructor` is a name like any other. */
export function getField(fields: object, name: string): unknown {
  return Object.hasOwn(fields, name) ? (fields as Fields)[name] : undefined;
}

/** Sets a field. Plain assignment would lose one named `__proto__`. */
export function setField(fields: Fields, name: string, value: unknown): void {
  if (name !== '__proto__') fields[name] = value;
  else Object.defineProperty(fields, name, { value, enumerable: true, writable: true, configurable: true });
}

export function getPath(value: unknown, path: readonly string[]): unknown {
  let current = value;
  for (const name of path) {
    if (typeof current !== 'object' || current === null) return undefined;
    current = getField(current, name);
  }
  return current;
}

/** A copy to add fields to. To add one to the result of `{ ...fields }` takes V8 twenty times as long. */
export function copyOf(fields: object | undefined): Fields {
  return fields && Object.hasOwn(fields, '__proto__') ? { ...fields } : Object.assign({} as Fields, fields);
}

/** A copy of `fields` that has `value` at the path. What is no object on the way is left for the encoder to refuse. */
export function withPath(fields: unknown, [name, ...deeper]: readonly string[], value: unknown): unknown {
  if (name === undefined) return value;
  if (fields !== undefined && !isRecord(fields)) return fields;
  const copy = copyOf(fields);
  setField(copy, name, withPath(getField(copy, name), deeper, value));
  return copy;
}

/** Whether objects and lists nest more than `limit` deep. A cycle does. */
export function nestsDeeperThan(value: unknown, limit: number): boolean {
  if (!Array.isArray(value) && !isRecord(value)) return false;
  if (limit === 0) return true;
  const isDeep = (inner: unknown): boolean => typeof inner === 'object' && nestsDeeperThan(inner, limit - 1);
  if (Array.isArray(value)) return value.some(isDeep);
  for (const name in value) if (isDeep(value[name])) return true;
  return false;
}
