import { quote } from '../../quote.js';
import { badArgument } from '../bad-argument.js';

/** Starting values: a list from address 0, or values and lists by their first address. */
export type Start<Value> = readonly Value[] | Readonly<Record<number, Value | readonly Value[]>>;

/** The coils, the inputs or the registers of one unit. An address that does not exist is a `BAD_ARGUMENT`. */
export interface ModbusTable<Value> {
  /** The value at `address`. */
  get(address: number): Value;
  /** `count` values from `address`. */
  get(address: number, count: number): Value[];
  /** Sets one value, or several from `address`. */
  set(address: number, values: Value | readonly Value[]): void;
}

export interface Kind<Value> {
  readonly expected: string;
  holds(value: unknown): boolean;
  of(cell: number): Value;
}

export const BITS: Kind<boolean> = {
  expected: 'true or false',
  holds: (value) => typeof value === 'boolean',
  of: (cell) => cell !== 0,
};

export const WORDS: Kind<number> = {
  expected: 'a whole number from 0 to 65535 (toRegisters makes those of other numbers)',
  holds: (value) => typeof value === 'number' && value === (value & 0xffff),
  of: (cell) => cell,
};

export class Table<Value extends number | boolean> implements ModbusTable<Value> {
  /** Made at the first write, so that a unit which is only read costs nothing. */
  #cells: Uint16Array | undefined;
  /** 1 at each address that exists. Without starting values, all do. */
  readonly #exists: Uint8Array | undefined;

  constructor(
    private readonly name: string,
    private readonly kind: Kind<Value>,
    start: Start<Value> | undefined,
    private readonly size = 0x10000,
  ) {
    if (start === undefined) return;
    if (typeof start !== 'object' || start === null) {
      throw badArgument(name, `expected a list, or values by their address, got ${quote(start)}`);
    }
    const exists = new Uint8Array(size);
    for (const [key, values] of Object.entries<Value | readonly Value[]>(Array.isArray(start) ? { 0: start } : start)) {
      if (!/^\d+$/.test(key)) throw badArgument(name, `${quote(key)} is no address`);
      this.set(Number(key), values);
      const end = Number(key) + (Array.isArray(values) ? values.length : 1);
      if (exists.subarray(Number(key), end).includes(1)) throw badArgument(name, `address ${key} is given twice`);
      exists.fill(1, Number(key), end);
    }
    this.#exists = exists;
  }

  has(address: number, count: number): boolean {
    const exists = this.#exists;
    if (address + count > this.size) return false;
    if (exists) for (let at = address; at < address + count; at++) if (!exists[at]) return false;
    return true;
  }

  /** For addresses that are known to exist. */
  read(address: number, count: number): Value[] {
    const values = new Array<Value>(count);
    for (let at = 0; at < count; at++) values[at] = this.kind.of(this.#cells?.[address + at] ?? 0);
    return values;
  }

  /** For addresses that are known to exist, and values that are known to fit. */
  write(address: number, values: readonly Value[]): void {
    this.#cells ??= new Uint16Array(this.size);
    this.#cells.set(values as readonly number[], address);
  }

  get(address: number): Value;
  get(address: number, count: number): Value[];
  get(address: number, count?: number): Value | Value[] {
    this.#checkRange(address, count ?? 1);
    const values = this.read(address, count ?? 1);
    return count === undefined ? (values[0] as Value) : values;
  }

  set(address: number, given: Value | readonly Value[]): void {
    const values = (Array.isArray(given) ? given : [given]) as Value[];
    this.#checkRange(address, values.length);
    const bad = values.findIndex((value) => !this.kind.holds(value));
    if (bad >= 0) {
      throw badArgument(this.name, `address ${address + bad} takes ${this.kind.expected}, got ${quote(values[bad])}`);
    }
    this.write(address, values);
  }

  #checkRange(address: number, count: number): void {
    if ([address, count].every((number) => Number.isInteger(number) && number >= 0) && this.has(address, count)) return;
    const what = count === 1 ? `is no address ${quote(address)}` : `are no ${quote(count)} from ${quote(address)}`;
    const rule = this.#exists ? 'only those with a starting value exist' : `they run from 0 to ${this.size - 1}`;
    throw badArgument(this.name, `there ${what}; ${rule}`);
  }
}
