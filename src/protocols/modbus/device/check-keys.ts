import { quote } from '../../quote.js';
import { badArgument } from '../bad-argument.js';

function checkObject(name: string, given: unknown): asserts given is object {
  if (typeof given === 'object' && given !== null && !Array.isArray(given)) return;
  throw badArgument('modbusDevice', `${name} must be an object, got ${quote(given)}`);
}

/** A misspelt option would otherwise be ignored without a word. */
export function checkKeys(name: string, given: unknown, known: readonly string[]): void {
  checkObject(name, given);
  const stray = Object.keys(given).find((key) => !known.includes(key));
  if (stray !== undefined)
    throw badArgument('modbusDevice', `${quote(stray)} in ${name} is none of ${known.join(', ')}`);
}

/** The entries of an object whose keys must be numbers from `least` to `most`. */
export function numbered<Value>(
  name: string,
  given: Readonly<Record<number, Value>>,
  least: number,
  most: number,
): [number, Value][] {
  checkObject(name, given);
  return Object.entries(given).map(([key, value]) => {
    if (/^\d+$/.test(key) && Number(key) >= least && Number(key) <= most) return [Number(key), value];
    throw badArgument('modbusDevice', `the keys of ${name} are numbers from ${least} to ${most}, got ${quote(key)}`);
  });
}
