import { definitionChecks } from '../../base/check-options.js';
import { show } from '../../base/show.js';
import { type Algorithm, algorithms, type ChecksumName } from '../checksums.js';
import { bytesOf, makeField, type NumericField, numericCodecOf } from '../field.js';
import { FieldError } from '../field-error.js';
import type { HiddenField } from './constant.js';
import { holds, wholeFor } from './whole-number.js';

export interface ChecksumRange {
  /** The first field that is covered. By default, the first of the message or struct. */
  first?: string;
  /** The last field that is covered. By default, the one before the checksum. */
  last?: string;
}

/** A checksum of other fields of the same struct. It is made on writing and checked on reading, and is in no value. */
export function checksum(
  inner: NumericField,
  algorithm: ChecksumName | ((bytes: Buffer) => number),
  range: ChecksumRange = {},
): HiddenField {
  const checks = definitionChecks('field.checksum');
  checks.keys(range, ['first', 'last']);
  const codec = numericCodecOf(inner, 'the inner field', checks);
  const { size, shape } = codec;
  if (size === undefined) return checks.fail(`the inner field must have a fixed size, got ${shape.wire}`);
  const own = typeof algorithm === 'function';
  const name = own ? 'custom' : checks.oneOf('the algorithm', algorithm, Object.keys(algorithms));
  const known: Algorithm | undefined = own ? undefined : algorithms[algorithm];
  if (known && !holds(codec, wholeFor(codec, 256 ** known.size - 1))) {
    checks.fail(`${name} goes up to ${256 ** known.size - 1}, which ${shape.wire} cannot hold`);
  }
  const compute = (covered: Buffer): number => {
    const sum = own ? algorithm(covered) : known?.of(covered);
    if (Number.isSafeInteger(sum)) return sum as number;
    throw new FieldError(`the checksum function must give a whole number, got ${show(sum)}`);
  };
  const { first, last } = range;
  const zeros = Buffer.alloc(size);
  return makeField({
    shape: { ...shape, wire: `checksum(${shape.wire}, ${name}, ${first ?? ''}..${last ?? ''})` },
    size,
    minSize: size,
    presence: 'hidden',
    coverage: {
      first,
      last,
      verify(found, covered) {
        const expected = compute(covered);
        if (Number(found) === expected) return;
        const both = (sum: unknown): string => `${sum} (0x${Number(sum).toString(16)})`;
        throw new FieldError(`the checksum is ${both(found)}, but ${name} gives ${both(expected)}`, {
          code: 'BAD_CHECKSUM',
        });
      },
      encode: (covered) => bytesOf(codec, wholeFor(codec, compute(covered))),
    },
    read: (reader) => reader.whole(codec, {}),
    // The struct puts the sum in, once it has written all that is covered.
    write: (writer) => writer.append(zeros),
  });
}
