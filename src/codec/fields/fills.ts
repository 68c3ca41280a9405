import { type Fields, getField, isRecord, type Message } from '../../base/message-value.js';
import type { Fill } from '../field.js';
import type { CounterPath, EchoPath } from '../message-type.js';

/** The same echoes and counters, for only those values that pass `test`. */
export function fillsIf(fills: readonly Fill[] = [], test: NonNullable<Fill['applies']>): Fill[] {
  return fills.map((fill) => ({
    ...fill,
    applies: (value, siblings) => test(value, siblings) && (fill.applies?.(value, siblings) ?? true),
  }));
}

/** The echoes and counters of a member, as seen from the object that holds it. */
export function fillsUnder(
  name: string,
  fills: readonly Fill[] = [],
  siblingsOf: (fields: Fields) => Fields = (fields) => fields,
): Fill[] {
  return fills.map(({ path, applies, ...rest }) => ({
    ...rest,
    path: [name, ...path],
    applies:
      applies &&
      ((value) => {
        const fields = isRecord(value) ? value : {};
        return applies(getField(fields, name), siblingsOf(fields));
      }),
  }));
}

/** A message's echoes and counters. */
export function pathsToFill(fills: readonly Fill[]): { echoes: EchoPath[]; counters: CounterPath[] } {
  const echoes: EchoPath[] = [];
  const counters: CounterPath[] = [];
  for (const { path, from, after, applies: test } of fills) {
    const applies = (message: Message): boolean => {
      try {
        return test?.(message, {}) ?? true;
      } catch {
        // Writing the message fails in the same way, and can tell where.
        return false;
      }
    };
    const source = typeof from === 'string' ? [...path.slice(0, -1), from] : from;
    if (after) counters.push({ path, after, ...(test && { applies }) });
    else echoes.push(Object.assign([...path], source && { from: source }, test && { applies }));
  }
  return { echoes, counters };
}
