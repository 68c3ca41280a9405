import type { Checks } from '../../base/check-options.js';
import { count, show } from '../../base/show.js';
import { type Field, mismatch } from '../field.js';
import { FieldError } from '../field-error.js';

/** A field whose value is an exact decimal string. The mark, for the compiler alone, tells it from text. */
export type DecimalField = Field<string> & { readonly '~decimal'?: true };

export interface DecimalOptions {
  /** All the digits, those after the point included. */
  digits: number;
  /** How many decimals the value has. The point is not on the wire. Default 0; -2 counts hundreds. */
  scale?: number;
  /** Default true. */
  signed?: boolean;
}

export interface SignedDigits {
  negative: boolean;
  digits: string;
}

/** Moves between a row of digits with a sign and an exact decimal string such as `'-120.50'`. */
export class DecimalText {
  readonly digits: number;
  readonly scale: number;
  readonly signed: boolean;

  constructor({ digits, scale = 0, signed = true }: DecimalOptions, checks: Checks) {
    this.digits = checks.whole('digits', digits, 1);
    this.scale = checks.whole('scale', scale, -100);
    this.signed = checks.oneOf('signed', signed, [true, false]);
  }

  /** How many digits the value has after its point. */
  get decimals(): number {
    return Math.max(this.scale, 0);
  }

  get wire(): string {
    return `${this.digits}, scale ${this.scale}, ${this.signed ? 'signed' : 'unsigned'}`;
  }

  format({ negative, digits }: SignedDigits, signOffset: number): string {
    if (negative && !this.signed)
      throw new FieldError('the sign is negative in an unsigned field', { offset: signOffset });
    const { decimals } = this;
    const significant = `${digits}${'0'.repeat(decimals - this.scale)}`.replace(/^0+/, '');
    const padded = significant.padStart(decimals + 1, '0');
    const point = padded.length - decimals;
    return `${negative && significant ? '-' : ''}${padded.slice(0, point)}${decimals ? '.' : ''}${padded.slice(point)}`;
  }

  parse(value: unknown): SignedDigits {
    const parts = typeof value === 'string' ? /^([+-]?)(\d+)(?:\.(\d+))?$/.exec(value) : null;
    if (!parts)
      throw mismatch(`a decimal string such as '${this.format({ negative: false, digits: '125' }, 0)}'`, value);
    const [, sign, whole, fraction = ''] = parts;
    const { decimals } = this;
    if (/[1-9]/.test(fraction.slice(decimals))) {
      throw new FieldError(`${show(value)} has more than ${count(decimals, 'decimal')}`);
    }
    const row = `${whole}${fraction.slice(0, decimals).padEnd(decimals, '0')}`;
    const end = Math.max(row.length - (decimals - this.scale), 0);
    if (/[1-9]/.test(row.slice(end)))
      throw new FieldError(`${show(value)} is no multiple of 1${'0'.repeat(-this.scale)}`);
    const digits = row.slice(0, end).replace(/^0+/, '');
    if (digits.length > this.digits) {
      throw new FieldError(`${show(value)} needs ${digits.length} digits, but the field holds ${this.digits}`);
    }
    const negative = sign === '-' && digits !== '';
    if (negative && !this.signed) throw new FieldError(`${show(value)} is negative, but the field is unsigned`);
    return { negative, digits: digits.padStart(this.digits, '0') };
  }
}

/** Whether a sign nibble is negative. B and D are; A, C, E and F are not; 0 to 9 are no signs. */
export function isNegativeNibble(nibble: number, offset: number): boolean {
  if (nibble < 0xa) throw new FieldError(`nibble ${nibble} is not a sign (A to F)`, { offset });
  return nibble === 0xb || nibble === 0xd;
}
