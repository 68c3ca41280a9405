import type { Subfields } from './options.js';

/** The routing header of a terminal: an id, usually 0x60, and two addresses. */
export interface Tpdu {
  id: number;
  destination: number;
  source: number;
}

/** A message as it is read. Each field is a string under its number; bytes are upper-case hex. */
export interface IsoFields {
  tpdu?: Tpdu;
  header?: string;
  /** The message type, such as `'0200'`. */
  mti: string;
  [number: number]: string | undefined;
}

/** A message as it is written. `null` leaves out a field that would be echoed. */
export interface IsoInput {
  tpdu?: Tpdu;
  header?: string;
  mti?: string;
  [number: number]: string | null | undefined;
}

type Below<Limit, Found extends number[] = []> = Found['length'] extends Limit
  ? Found[number]
  : Below<Limit, [...Found, Found['length']]>;

type SidesOf<Part extends Subfields[number]> = {
  value: ReturnType<Part['decode']>['value'];
  input: Parameters<Part['encode']>[0];
};

/** `Whole` with the types of its subfields. An index signature cannot have exceptions, so the numbers are listed. */
export type Divided<Whole extends IsoInput, Parts extends Subfields, Side extends 'value' | 'input'> = [
  keyof Parts,
] extends [never]
  ? Whole
  : number extends keyof Parts
    ? Whole
    : Pick<Whole, 'tpdu' | 'header' | 'mti'> & {
        [Number in Exclude<Below<193>, 0 | 1>]?: Number extends keyof Parts
          ? SidesOf<Parts[Number]>[Side] | Exclude<Whole[number], string>
          : Whole[number];
      };
