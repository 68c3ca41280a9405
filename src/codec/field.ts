import { argumentChecks, type Checks } from '../base/check-options.js';
import type { Fields } from '../base/message-value.js';
import { show } from '../base/show.js';
import { FieldError, within } from './field-error.js';
import { Reader } from './reader.js';
import type { Presence, Shape } from './shape.js';
import { attachCodec } from './shape-codecs.js';
import { Writer } from './writer.js';

/** How binary-parser reads a fixed-size field: with one of its number methods, or as a slice. */
export interface Cell {
  readonly primitive: string | undefined;
  /** Reads in place, where that is quicker: in place of the slice, or of a Parser for one number alone. */
  readonly peek?: ((bytes: Buffer, offset: number) => unknown) | undefined;
  /** Turns the number or slice into the value. An error's offset counts from the start of the field. */
  readonly convert: ((raw: never) => unknown) | undefined;
}

/** Bytes that a message always has at a known offset. */
export interface Signature {
  readonly offset: number;
  readonly bytes: Buffer;
}

/** What a kind of field does. `siblings` are the fields of the same struct: when reading, the earlier ones. */
export interface FieldCodec {
  readonly shape: Shape;
  readonly minSize: number;
  /** The size in bytes, if it is always the same. */
  readonly size?: number | undefined;
  readonly presence?: Presence | undefined;
  readonly cell?: Cell | undefined;
  /** `rest` takes all that is left, so nothing may follow. After `optional`, only other optional fields may. */
  readonly tail?: 'rest' | 'optional' | undefined;
  /** Whether the field is there depends on earlier fields. */
  readonly conditional?: boolean | undefined;
  readonly signature?: readonly Signature[] | undefined;
  /** Constants that lie after a field of variable size, as hex. */
  readonly lateConstants?: readonly string[] | undefined;
  /** The paths, from this field down, that are copied from the request. */
  readonly echoes?: readonly (readonly string[])[] | undefined;
  /** The earlier field that holds this one's size, and the size of a value. */
  readonly counter?: { readonly name: string; measure(value: unknown): number } | undefined;
  read(reader: Reader, siblings: Fields): unknown;
  write(writer: Writer, value: unknown, siblings: Fields): void;
}

/**
 * One field of a message. `Value` is what reading gives and `Input` what writing takes.
 * `Counter` names the earlier field that holds its size, if one does.
 */
export interface Field<Value = unknown, Input = Value, Kind extends Presence = 'required', Counter = never> {
  /** Reads this field alone, for a custom message or framing. `end` is the offset after it. Throws FieldError. */
  decode(bytes: Buffer, offset?: number): { value: Value; end: number };
  /** Writes this field alone. Throws FieldError. */
  encode(value: Input): Buffer;
  /** @internal */
  readonly codec: FieldCodec;
  /** For the compiler alone. */
  readonly '~types'?: { value: Value; input: Input; presence: Kind; counter: Counter };
}

export type AnyField = Field<unknown, unknown, Presence, unknown>;

/** A field that is always there and reads as a whole number. */
export type NumericField = Field<number> | Field<bigint>;

export function makeField<Made extends AnyField>(codec: FieldCodec): Made {
  attachCodec(codec);
  const made: AnyField = {
    codec,
    decode(bytes, offset = 0) {
      if (!Buffer.isBuffer(bytes)) argumentChecks('decode').fail(`expected a Buffer, got ${show(bytes)}`);
      if (!Number.isInteger(offset) || offset < 0) argumentChecks('decode').whole('offset', offset, 0);
      const reader = new Reader(bytes);
      reader.offset = Math.min(offset, bytes.length);
      try {
        return { value: codec.read(reader, {}), end: reader.offset };
      } catch (error) {
        throw within(error, undefined, offset);
      }
    },
    encode(value) {
      const writer = new Writer(codec.minSize);
      try {
        codec.write(writer, value, {});
      } catch (error) {
        throw within(error, undefined);
      }
      return writer.finish();
    },
  };
  return made as Made;
}

export function codecOf(candidate: unknown, name: string, checks: Checks): FieldCodec {
  const codec = (candidate as AnyField | null | undefined)?.codec;
  if (codec) return codec;
  let hint = typeof candidate === 'function' ? '; call it, as in field.text(16)' : '';
  if (candidate === undefined) hint = '; a number of several bytes ends in be or le, as in field.u16be';
  return checks.fail(`${name} must be a field, got ${show(candidate)}${hint}`);
}

/** The codec of a field that always holds one value, as wrappers and arrays need. */
export function plainCodecOf(candidate: unknown, name: string, checks: Checks): FieldCodec {
  const codec = codecOf(candidate, name, checks);
  if (codec.presence === 'hidden' || codec.presence === 'optional' || codec.echoes?.length) {
    checks.fail(`${name} cannot be a constant, a filler, an optional field or an echo, nor hold an echo`);
  }
  return codec;
}

/** The codec of a fixed-size field of whole numbers, as lengths need. */
export function numericCodecOf(candidate: unknown, name: string, checks: Checks): FieldCodec & { size: number } {
  const codec = plainCodecOf(candidate, name, checks);
  const { kind, wire } = codec.shape;
  if (codec.size === undefined || (kind !== 'integer' && kind !== 'bigint')) {
    checks.fail(`${name} must be a fixed-size field of whole numbers, such as field.u16be, got ${wire}`);
  }
  return codec as FieldCodec & { size: number };
}

export function mismatch(expected: string, value: unknown): FieldError {
  return new FieldError(
    value === undefined ? `is missing; expected ${expected}` : `expected ${expected}, got ${show(value)}`,
  );
}
