import type { Checks } from '../../../base/check-options.js';
import { type Fields, getField, setField } from '../../../base/message-value.js';
import { codecOf, type FieldCodec, plainCodecOf } from '../../field.js';
import { shifted } from '../../field-error.js';
import { Reader } from '../../reader.js';
import { sampleOf } from '../../sample.js';
import { attachCodec } from '../../shape-codecs.js';
import { Writer } from '../../writer.js';
import { applyRuns, isBlank, spellRuns } from './unused.js';

/** What a record tells one of its fields. */
export interface Place {
  /** The field's entry in `unused`. */
  readonly key: string;
  /** Filled in while reading, and consulted while writing. */
  readonly unused: Fields;
  /** The counts of the tables at or below this field, by their `from`. */
  readonly counts: Fields;
}

/** A table's claim on a counter, passed outwards until a record has the first name of the path. */
export interface Need {
  readonly from: string;
  /** How many items a value of the part gives to that table, if it gives any. */
  measure(value: unknown): number | undefined;
}

/** A codec that can stand in a record: it writes something for `undefined`. */
export interface Part extends FieldCodec {
  readonly needs: readonly Need[];
  read(reader: Reader, siblings: Fields, place?: Place): unknown;
  write(writer: Writer, value: unknown, siblings: Fields, place?: Place): void;
}

/** Reads one view of an overlay. What is a filler here is data in another view, so the overlay keeps those bytes. */
export type ViewReader = Reader & { overlaid?: true };

function isNumeric({ shape: { kind } }: FieldCodec): boolean {
  return kind === 'integer' || kind === 'bigint' || kind === 'decimal';
}

export function isFiller({ presence, shape }: FieldCodec): boolean {
  return presence === 'hidden' && shape.wire.startsWith('filler(');
}

/** The place of a part that stands in no record. A plain struct can still give it a count. */
export function noPlace(siblings: Fields): Place {
  return { key: '', unused: {}, counts: siblings };
}

/** The bytes of a part by itself. An error's offset counts from `offset`. */
export function bytesOf(part: Part, value: unknown, place?: Place, offset = 0): Buffer {
  const writer = new Writer(part.minSize);
  try {
    part.write(writer, value, {}, place);
  } catch (error) {
    throw shifted(error, offset);
  }
  return writer.finish();
}

/** Notes bytes that were read, unless they are those that would be written anyway. */
export function keepUnused(reader: ViewReader, bytes: Buffer, usual: Buffer, place: Place | undefined): void {
  if (place && !reader.overlaid && !bytes.equals(usual)) setField(place.unused, place.key, spellRuns(bytes));
}

/** Writes the bytes that were kept for this place, if any were. */
export function writeUnused(writer: Writer, size: number, place: Place | undefined): boolean {
  const runs = place && getField(place.unused, place.key);
  if (runs !== undefined) writer.append(applyRuns(runs, Buffer.alloc(size)));
  return runs !== undefined;
}

/** The part for a field that a table or an initial value wraps. */
export function innerPartOf(candidate: unknown, name: string, checks: Checks): Part {
  const codec = codecOf(candidate, name, checks);
  // A number with an initial value is optional only in that it may be blank.
  return 'needs' in codec && !codec.fills?.length ? (codec as Part) : partOf(plainCodecOf(candidate, name, checks));
}

function fillerPart(codec: FieldCodec, size: number): Part {
  const usual = bytesOf({ ...codec, needs: [] }, undefined);
  return {
    ...codec,
    cell: undefined,
    needs: [],
    read: (reader, _, place) => keepUnused(reader, reader.take(size), usual, place),
    write(writer, _, __, place) {
      if (!writeUnused(writer, size, place)) writer.append(usual);
    },
  };
}

/**
 * Any field as a part. Left out it is spaces or zero. A number that holds only blanks reads as absent, and null writes
 * it as low-values.
 */
export function partOf(codec: FieldCodec): Part {
  if ('needs' in codec) return codec as Part;
  const { size, presence = 'required', shape } = codec;
  if (size !== undefined && isFiller(codec)) return fillerPart(codec, size);
  // Constants, conditional fields and the like have their own meaning for `undefined`.
  const isEcho = shape.wire.startsWith('echo(');
  const isHeader = presence === 'filled' && shape.kind === 'struct';
  if (presence !== 'required' && !isEcho && !isHeader) return { ...codec, needs: [] };
  const blankSize = isNumeric(codec) ? size : undefined;
  const part: Part = {
    ...codec,
    shape: { ...shape },
    presence: blankSize ? 'optional' : 'filled',
    cell: undefined,
    needs: [],
    read(reader, siblings, place) {
      const { offset } = reader;
      const bytes = blankSize && reader.remaining >= blankSize && reader.bytes.subarray(offset, offset + blankSize);
      try {
        return codec.read(reader, siblings);
      } catch (error) {
        if (!bytes || !isBlank(bytes)) throw error;
        reader.offset = offset + bytes.length;
        if (place) setField(place.unused, place.key, spellRuns(bytes));
        reader.spans?.push({ path: [], offset, size: bytes.length, value: null });
        return undefined;
      }
    },
    write(writer, value, siblings, place) {
      if (blankSize && (value ?? undefined) === undefined && writeUnused(writer, blankSize, place)) return;
      const lowValues = blankSize && value === null && Buffer.alloc(blankSize);
      if (lowValues && part.read(new Reader(lowValues), {}) === undefined) writer.append(lowValues);
      else codec.write(writer, value === undefined ? sampleOf(shape) : value, siblings);
    },
  };
  attachCodec(part);
  return part;
}
