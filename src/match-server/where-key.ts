import { isUint8Array } from 'node:util/types';
import { getPath, isRecord } from '../base/message-value.js';

/** The paths at which a `where` asks for a plain value. Those that share them share an index. */
export interface KeyPaths {
  readonly id: string;
  readonly paths: readonly (readonly string[])[];
}

export const NO_PATHS: KeyPaths = { id: '[]', paths: [] };

function isPlain(pattern: unknown): boolean {
  return ['string', 'number', 'bigint', 'boolean'].includes(typeof pattern);
}

function plainPaths(pattern: unknown, path: string[]): string[][] {
  if (isRecord(pattern) || Array.isArray(pattern)) {
    return Object.entries(pattern)
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .flatMap(([name, inner]) => plainPaths(inner, [...path, name]));
  }
  return isPlain(pattern) || isUint8Array(pattern) ? [path] : [];
}

export function keyPathsOf(where: object | undefined): KeyPaths {
  if (!where) return NO_PATHS;
  const paths = plainPaths(where, []);
  return { id: JSON.stringify(paths), paths };
}

/** The field of a `where` that asks for one plain value and no more. That value is then its key. */
export function onlyFieldOf(where: object | undefined): string | undefined {
  const [first, second] = Object.entries(where ?? {});
  return first && !second && isPlain(first[1]) ? first[0] : undefined;
}

function keyPart(value: unknown): unknown {
  if (typeof value !== 'object') return value;
  return isUint8Array(value) ? value.join() : null;
}

/** A `where` and every message that fits it have the same key. Others may too, so the key only narrows the search. */
export function keyOf({ paths }: KeyPaths, value: object | undefined): unknown {
  // A nested value goes in as text, since a number in a `where` also fits the text of a form.
  if (paths.length === 1 && paths[0]?.length === 1) return keyPart(getPath(value, paths[0] as string[]));
  let key = '';
  for (const path of paths) key += `${String(keyPart(getPath(value, path)))}\0`;
  return key;
}
