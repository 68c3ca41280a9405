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

/** Bytes that a message always has at a known offset. With a mask, only its bits. */
export interface Signature {
  readonly offset: number;
  readonly bytes: Buffer;
  readonly mask?: Buffer | undefined;
}

/** An earlier field of the same struct that holds this one's size or tag, and is filled in from it. */
export interface Source {
  readonly name: string;
  /** The values that it may have, if it holds a tag. */
  readonly tags?: readonly unknown[] | undefined;
  /** What the earlier field must hold, for a value of this one. */
  of(value: unknown, siblings: Fields, writer: Writer): unknown;
}

/** A place, from a field down, that is filled in before writing: a counter if it has `after`, and else an echo. */
export interface Fill {
  readonly path: readonly string[];
  /** The request's field: the name of a neighbour of `path`, or a whole path. */
  readonly from?: string | readonly string[] | undefined;
  readonly after?: ((last: unknown) => unknown) | undefined;
  /** Whether this value of the field has the place at all. */
  readonly applies?: ((value: unknown, siblings: Fields) => boolean) | undefined;
}

/** What a field is a checksum of: the members of its struct from `first` to `last`. */
export interface Coverage {
  readonly first: string | undefined;
  readonly last: string | undefined;
  /** Throws unless `found`, as the field read it, is right for the bytes. */
  verify(found: unknown, covered: Buffer): void;
  encode(covered: Buffer): Buffer;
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
  /** Of an optional field: the field when it is there. */
  readonly present?: FieldCodec | undefined;
  /** Whether the field is there depends on earlier fields. */
  readonly conditional?: boolean | undefined;
  readonly signature?: readonly Signature[] | undefined;
  /** Constants that lie after a field of variable size, as hex. */
  readonly lateConstants?: readonly string[] | undefined;
  readonly fills?: readonly Fill[] | undefined;
  readonly sources?: readonly Source[] | undefined;
  readonly coverage?: Coverage | undefined;
  read(reader: Reader, siblings: Fields): unknown;
  write(writer: Writer, value: unknown, siblings: Fields): void;
}

/**
 * One field of a message. `Value` is what reading gives and `Input` what writing takes.
 * `From` names the earlier field that holds its size or tag, if one does.
 */
export interface Field<Value = unknown, Input = Value, Kind extends Presence = 'required', From = never> {
  /** Reads this field alone, for a custom message or framing. `end` is the offset after it. Throws FieldError. */
  decode(bytes: Buffer, offset?: number): { value: Value; end: number };
  /** Writes this field alone. Throws FieldError. */
  encode(value: Input): Buffer;
  /** @internal */
  readonly codec: FieldCodec;
  /** For the compiler alone. */
  readonly '~types'?: { value: Value; take(input: Input): void; presence: Kind; from: From };
}

export type AnyField = Field<unknown, unknown, Presence, unknown>;

/** A field that is always there and reads as a whole number. */
export type NumericField = Field<number> | Field<bigint>;

/** `fast` is tried first by `decode`, and may give undefined. */
export function makeField<Made extends AnyField>(
  codec: FieldCodec,
  fast?: { decode(bytes: Buffer, offset: number): ReturnType<AnyField['decode']> | undefined },
): Made {
  attachCodec(codec);
  const made: AnyField = {
    codec,
    decode(bytes, offset = 0) {
      if (!Buffer.isBuffer(bytes)) argumentChecks('decode').fail(`expected a Buffer, got ${show(bytes)}`);
      if (!Number.isInteger(offset) || offset < 0) argumentChecks('decode').whole('offset', offset, 0);
      const start = Math.min(offset, bytes.length);
      const quick = fast?.decode(bytes, start);
      if (quick) return quick;
      const reader = new Reader(bytes);
      reader.offset = start;
      try {
        return { value: codec.read(reader, {}), end: reader.offset };
      } catch (error) {
        throw within(error, undefined, offset);
      }
    },
    encode(value) {
      try {
        return bytesOf(codec, value);
      } catch (error) {
        throw within(error, undefined);
      }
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

/** The codec of a field that always holds one value, which may be or hold an echo or a counter. */
export function valueCodecOf(candidate: unknown, name: string, checks: Checks): FieldCodec {
  const codec = codecOf(candidate, name, checks);
  if (codec.presence === 'hidden' || codec.presence === 'optional') {
    checks.fail(`${name} cannot be a constant, a filler, an optional field or a checksum`);
  }
  return codec;
}

/** The codec of a field that always holds one value, all of which its writer gives. */
export function plainCodecOf(candidate: unknown, name: string, checks: Checks): FieldCodec {
  const codec = codecOf(candidate, name, checks);
  if (codec.presence === 'hidden' || codec.presence === 'optional' || codec.fills?.length) {
    checks.fail(`${name} cannot be a constant, a filler, an optional field or an echo, nor hold an echo or a counter`);
  }
  return codec;
}

/** Whether a field finds its own end, with no help from its neighbours. */
export function standsAlone({ minSize, tail, sources }: FieldCodec): boolean {
  return minSize > 0 && !tail && !sources?.length;
}

/** The codec of a field of whole numbers, as lengths need. What `map` and `custom` give shows only when they are read. */
export function numericCodecOf(candidate: unknown, name: string, checks: Checks): FieldCodec {
  const codec = plainCodecOf(candidate, name, checks);
  const { kind, wire, nullable } = codec.shape;
  if (!standsAlone(codec) || nullable || !['integer', 'bigint', 'unknown'].includes(kind)) {
    checks.fail(`${name} must be a field of whole numbers, such as field.u16be, got ${wire}`);
  }
  return codec;
}

/** The bytes of one field, written apart from any message. */
export function bytesOf(codec: FieldCodec, value: unknown, siblings: Fields = {}, depth = 0): Buffer {
  const writer = new Writer(codec.minSize, depth);
  codec.write(writer, value, siblings);
  return writer.finish();
}

export function mismatch(expected: string, value: unknown): FieldError {
  return new FieldError(
    value === undefined ? `is missing; expected ${expected}` : `expected ${expected}, got ${show(value)}`,
  );
}
