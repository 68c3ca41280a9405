import { definitionChecks } from '../../base/check-options.js';
import { show } from '../../base/show.js';
import { makeField } from '../field.js';
import { FieldError } from '../field-error.js';
import { sliceCodec } from './cell.js';
import { type DecimalField, type DecimalOptions, DecimalText } from './decimal-text.js';

export interface BinaryOptions extends Omit<DecimalOptions, 'digits'> {
  /** In bytes, from 1 to 16. */
  size: number;
  /** Default `'be'`. */
  order?: 'be' | 'le';
}

/** A binary integer with an implied point (COBOL COMP with V or P). The value is an exact decimal string. */
export function binary(options: BinaryOptions): DecimalField {
  const checks = definitionChecks('field.binary');
  checks.keys(options, ['size', 'scale', 'signed', 'order']);
  const size = checks.whole('size', options.size, 1, 16);
  const order = checks.oneOf('order', options.order ?? 'be', ['be', 'le']);
  const bits = size * 8;
  const decimal = new DecimalText({ ...options, digits: String(2n ** BigInt(bits)).length }, checks);
  const wrap = decimal.signed ? BigInt.asIntN : BigInt.asUintN;
  const ordered = (bytes: Buffer): Buffer => (order === 'le' ? Buffer.from(bytes).reverse() : bytes);

  const decode = (bytes: Buffer): string => {
    const units = wrap(bits, BigInt(`0x${ordered(bytes).toString('hex')}`));
    return decimal.format({ negative: units < 0n, digits: String(units < 0n ? -units : units) }, 0);
  };
  const encode = (value: unknown): Buffer => {
    const { negative, digits } = decimal.parse(value);
    const units = negative ? -BigInt(digits) : BigInt(digits);
    if (wrap(bits, units) !== units) throw new FieldError(`${show(value)} does not fit in ${bits} bits`);
    const text = BigInt.asUintN(bits, units).toString(16);
    return ordered(Buffer.from(text.padStart(size * 2, '0'), 'hex'));
  };
  const wire = `binary(${decimal.signed ? 'i' : 'u'}${bits}${order}, scale ${decimal.scale})`;
  return makeField(sliceCodec({ kind: 'decimal', scale: decimal.decimals, wire }, size, decode, encode));
}
