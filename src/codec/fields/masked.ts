import type { Checks } from '../../base/check-options.js';
import { isRecord } from '../../base/message-value.js';
import { show } from '../../base/show.js';
import { bytesOf, type FieldCodec, mismatch } from '../field.js';
import { FieldError } from '../field-error.js';
import { mappedCodec } from './map.js';

const inHex = (bits: number): string => `0x${bits.toString(16)}`;

/** The bits of a field that a masked constant fixes. */
export function maskOf({ shape }: FieldCodec): number {
  return Number(/^masked\(.*, mask (\w+)\)$/.exec(shape.wire)?.[1] ?? 0);
}

/** An unsigned integer of which some bits are constant. Its value is the other bits, where they lie. */
export function maskedCodec(codec: FieldCodec, given: unknown, options: { mask: number }, checks: Checks): FieldCodec {
  if (!isRecord(options)) checks.fail(`after the value only { mask } may come, got ${show(options)}`);
  checks.keys(options, ['mask']);
  const { wire } = codec.shape;
  if (!/^u(8|16|24|32)/.test(wire)) checks.fail(`a mask needs an unsigned integer of up to 32 bits, got ${wire}`);
  const all = 2 ** (codec.minSize * 8) - 1;
  const mask = checks.whole('mask', options.mask, 1, all);
  const value = checks.whole('the value', given, 0, all);
  if (value & ~mask) checks.fail(`the value ${inHex(value)} has bits outside the mask ${inHex(mask)}`);

  const decode = (raw: number): number => {
    if ((raw & mask) >>> 0 === value) return (raw & ~mask) >>> 0;
    const reason = `expected the constant ${inHex(value)} under the mask ${inHex(mask)}, got ${inHex(raw)}`;
    throw new FieldError(reason, { code: 'UNKNOWN_MESSAGE' });
  };
  const encode = (rest: number): number => {
    if (Number.isInteger(rest) && rest >= 0 && rest <= all && !(rest & mask)) return (rest | value) >>> 0;
    throw mismatch(`a whole number with no bits but those of ${inHex(all - mask)}`, rest);
  };
  const shape = { kind: 'integer', wire: `masked(${wire}, ${inHex(value)}, mask ${inHex(mask)})` } as const;
  return {
    ...mappedCodec(codec, shape, decode, encode),
    signature: [{ offset: 0, bytes: bytesOf(codec, value), mask: bytesOf(codec, mask) }],
  };
}
