import { definitionChecks } from '../../base/check-options.js';
import { type Field, makeField, numericCodecOf } from '../field.js';
import { holds, wholeFor } from './whole-number.js';

export interface CounterOptions {
  /** The first number on a connection. Default 1. */
  start?: number;
  /** What each message adds. Default 1. */
  step?: number;
  /** After this number, or the largest that the field holds, comes `start` again. */
  max?: number;
}

/** A sequence number. A message may leave it out, and the connection fills it in as it sends. */
export function counter<Value extends number | bigint>(
  inner: Field<Value>,
  options: CounterOptions = {},
): Field<Value, Value, 'filled'> {
  const checks = definitionChecks('field.counter');
  checks.keys(options, ['start', 'step', 'max']);
  const codec = numericCodecOf(inner, 'the inner field', checks);
  const start = checks.whole('start', options.start ?? 1, 0);
  const step = checks.whole('step', options.step ?? 1, 1);
  const max = options.max === undefined ? Infinity : checks.whole('max', options.max, start);
  const first = wholeFor(codec, start);
  if (!holds(codec, first)) checks.fail(`start is ${start}, which ${codec.shape.wire} cannot hold`);
  const after = (last: unknown): unknown => {
    const next = typeof last === 'bigint' ? last + BigInt(step) : Number(last) + step;
    return next <= max && holds(codec, next) ? next : first;
  };
  return makeField({
    ...codec,
    shape: { ...codec.shape, wire: `counter(${codec.shape.wire})` },
    presence: 'filled',
    fills: [{ path: [], after }],
    write: (writer, value, siblings) => codec.write(writer, value === undefined ? first : value, siblings),
  });
}
