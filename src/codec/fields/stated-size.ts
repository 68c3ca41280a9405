import type { Checks } from '../../base/check-options.js';
import { count } from '../../base/show.js';
import { FieldError } from '../field-error.js';

/** How a number on the wire stands for a size. */
export interface Stated {
  /** It counts words of this many bytes, or bits. */
  readonly unit?: number | 'bit';
  /** Added to what it counts, to give the size. */
  readonly adjust?: number;
  /** The number, such as -1, that stands for the value null. Nothing follows it. */
  readonly null?: number;
  /** Zeros follow the content, up to a multiple of this many bytes. */
  readonly padTo?: number;
}

/** Moves between a size and the number that states it. `own` is the size of a prefix that counts itself, or 0. */
export class StatedSize {
  readonly null: number | undefined;
  /** What the number counts, for errors. */
  readonly noun: string;
  readonly #unit: number | 'bit';
  readonly #adjust: number;

  constructor(
    { unit = 1, adjust = 0, null: none }: Stated,
    private readonly counted: 'byte' | 'item',
    checks: Checks,
  ) {
    this.#unit = unit === 'bit' ? unit : checks.whole("unit, unless it is 'bit',", unit, 1);
    this.#adjust = checks.whole('adjust', adjust, -Infinity);
    this.null = none === undefined ? undefined : checks.whole('null', none, -Infinity);
    this.noun = unit === 1 ? counted : unit === 'bit' ? unit : 'word';
  }

  /** Empty for a number that is simply the size. */
  get wire(): string {
    const unit = this.#unit === 1 ? '' : `, unit ${this.#unit}`;
    return `${unit}${this.#adjust ? `, adjust ${this.#adjust}` : ''}${this.null === undefined ? '' : `, null ${this.null}`}`;
  }

  sizeFor(stated: number | bigint | string, own: number): number | null {
    const number = Number(stated);
    if (number === this.null) return null;
    const size = (this.#unit === 'bit' ? Math.ceil(number / 8) : number * this.#unit) + this.#adjust - own;
    if (number >= 0 && size >= 0) return size;
    throw new FieldError(
      number < 0 ? `its size is ${stated}` : `its length says ${stated}, which leaves a size of ${size}`,
    );
  }

  statedFor(size: number | null, own: number): number {
    if (size === null) return this.null as number;
    const counted = size - this.#adjust + own;
    const stated = this.#unit === 'bit' ? counted * 8 : counted / this.#unit;
    if (Number.isInteger(stated) && stated >= 0 && stated !== this.null) return stated;
    const has = `has ${count(size, this.counted)}`;
    if (stated === this.null) throw new FieldError(`${has}, and a length of ${stated} stands for null`);
    if (stated < 0) throw new FieldError(`${has}, but must have at least ${this.#adjust - own}`);
    throw new FieldError(`${has}, but its length counts words of ${this.#unit}`);
  }
}
