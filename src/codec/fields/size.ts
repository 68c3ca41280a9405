import type { Checks } from '../../base/check-options.js';
import { type Fields, getField, isRecord } from '../../base/message-value.js';
import { count, show } from '../../base/show.js';
import { type Extent, withForm, writesAs } from '../compile/form.js';
import { type FieldCodec, type NumericField, numericCodecOf, type Source } from '../field.js';
import { FieldError, shifted } from '../field-error.js';
import type { Reader } from '../reader.js';
import type { Shape } from '../shape.js';
import type { Charset } from '../text/charset.js';
import type { Writer } from '../writer.js';
import { sliceCodec } from './cell.js';
import { type Stated, StatedSize } from './stated-size.js';
import { checkTerminated, distanceTo, type Terminator, terminatorOf, type Until } from './terminator.js';
import { holds, readWhole, wholeFor, writeLength, writeOwnLength } from './whole-number.js';

interface Prefixed extends Stated {
  readonly prefix: NumericField;
  /** With `'itself'` the length includes the bytes of the prefix. */
  readonly counts?: 'rest' | 'itself';
}

/** A fixed number, a length prefix, the value of an earlier field, all up to a terminator, or all that is left. */
export type Size = number | NumericField | Prefixed | ({ readonly from: string } & Stated) | Until | 'rest';

export type SourceOf<Given> = Given extends { readonly from: infer Name } ? Name : never;

export type NullOf<Given> = Given extends { readonly null: number } ? null : never;

/** A size, in bytes or in items, as something that can be read and written. */
export interface Sizer {
  readonly wire: string;
  readonly fixed?: number;
  /** The size, if it has no options. */
  readonly extent?: Extent | undefined;
  /** The least that a prefix or a terminator takes. */
  readonly minSize: number;
  /** Where the content starts, if that is always the same and there always is content. */
  readonly contentAt: number | undefined;
  readonly from?: { readonly name: string; readonly size: StatedSize };
  readonly tail?: 'rest';
  readonly nullable?: boolean;
  readonly terminator?: Terminator;
  /** How many bytes of padding follow content of this length, after a prefix of that one. */
  readonly padding?: ((length: number, prefixSize: number) => number) | undefined;
  shaped(shape: Shape): Shape;
  /** Gives undefined for "all that is left". */
  read(reader: Reader, siblings: Fields): number | null | undefined;
  write(writer: Writer, amount: number | null, siblings: Fields): void;
}

type Unit = 'byte' | 'item';

const plain = { minSize: 0, contentAt: 0, shaped: (shape: Shape): Shape => shape, write(): void {} };

/** `counted` is how many bytes besides the content count towards the boundary. */
function padded(
  { padTo }: Pick<Stated, 'padTo'>,
  wire: string,
  checks: Checks,
  counted: (prefixSize: number) => number,
): Pick<Sizer, 'wire' | 'padding'> {
  if (padTo === undefined) return { wire };
  checks.whole('padTo', padTo, 2);
  const padding = (length: number, prefixSize: number): number =>
    (padTo - ((length + counted(prefixSize)) % padTo)) % padTo;
  return { wire: `${wire}, pad to ${padTo}`, padding };
}

function orNull({ null: none }: StatedSize): Partial<Sizer> {
  if (none === undefined) return {};
  return { nullable: true, contentAt: undefined, shaped: (shape) => ({ ...shape, nullable: true }) };
}

function fixedSizer(fixed: number, unit: Unit): Sizer {
  return {
    ...plain,
    wire: String(fixed),
    fixed,
    extent: fixed,
    read: () => fixed,
    write(_, amount) {
      if (amount !== fixed) throw new FieldError(`expected exactly ${count(fixed, unit)}, got ${amount}`);
    },
  };
}

function fromSizer(given: { from: string } & Stated, unit: Unit, checks: Checks): Sizer {
  const name = String(given.from);
  const size = new StatedSize(given, unit, checks);
  const statedIn = (siblings: Fields): number => {
    const stated = getField(siblings, name);
    if (Number.isInteger(Number(stated ?? Number.NaN))) return stated as number;
    throw new FieldError(`its size is ${show(stated)}`);
  };
  return {
    ...plain,
    ...orNull(size),
    ...padded(given, `from ${name}${size.wire}`, checks, () => 0),
    from: { name, size },
    read: (_, siblings) => size.sizeFor(statedIn(siblings), 0),
    write(_, amount, siblings) {
      const stated = getField(siblings, name);
      if (Number(stated) === size.statedFor(amount, 0)) return;
      // A count of bits need not fill its last byte.
      if (given.unit === 'bit' && Number(stated) >= 0 && size.sizeFor(Number(stated), 0) === amount) return;
      throw new FieldError(
        `${amount === null ? 'is null' : `has ${count(amount, unit)}`}, but ${name} is ${show(stated)}`,
      );
    },
  };
}

function prefixSizer(given: Prefixed, unit: Unit, checks: Checks): Sizer {
  const prefix = numericCodecOf(given.prefix, 'a length prefix', checks);
  const itself = checks.oneOf('counts', given.counts ?? 'rest', ['rest', 'itself']) === 'itself';
  const size = new StatedSize(given, unit, checks);
  if (size.null !== undefined && !holds(prefix, wholeFor(prefix, size.null))) {
    checks.fail(`null is ${size.null}, which the prefix ${prefix.shape.wire} cannot hold`);
  }
  const wire = `${prefix.shape.wire}${itself ? ' with itself' : ''}${size.wire}`;
  return {
    ...plain,
    minSize: prefix.minSize,
    contentAt: prefix.size,
    extent: wire === prefix.shape.wire && given.padTo === undefined ? prefix : undefined,
    ...orNull(size),
    ...padded(given, wire, checks, (prefixSize) => (itself ? prefixSize : 0)),
    read(reader) {
      const { offset } = reader;
      const stated = readWhole(prefix, reader);
      return size.sizeFor(stated, itself ? reader.offset - offset : 0);
    },
    write(writer, amount) {
      if (itself) writeOwnLength(prefix, writer, (own) => size.statedFor(amount, own), size.noun);
      else writeLength(prefix, writer, size.statedFor(amount, 0), size.noun);
    },
  };
}

function untilSizer(given: Until, checks: Checks, charset: Charset | undefined): Sizer {
  const terminator = terminatorOf(given, checks, charset);
  const { bytes, max } = terminator;
  const wire = `until ${bytes.toString('hex')}${max === Infinity ? '' : `, max ${max}`}`;
  return {
    ...plain,
    ...padded(given, wire, checks, () => bytes.length),
    minSize: bytes.length,
    terminator,
    read: (reader) => distanceTo(reader, terminator),
  };
}

/** `charset` is that of a terminator which is given as text. */
export function sizerOf(size: Size, unit: Unit, checks: Checks, charset?: Charset): Sizer {
  if (size === 'rest') return { ...plain, wire: 'rest', extent: 'rest', tail: 'rest', read: () => undefined };
  if (typeof size === 'number') return fixedSizer(checks.whole('size', size, 0), unit);
  const form = isRecord(size) && ['codec', 'prefix', 'from', 'until'].find((key) => key in size);
  if (!form) {
    const forms = "a number, a numeric field, 'rest', { prefix }, { from } or { until }";
    checks.fail(`size must be ${forms}, got ${show(size)}`);
  }
  if (form === 'codec') return prefixSizer({ prefix: size as NumericField }, unit, checks);
  const ofBytes = { prefix: ['counts', 'unit', 'padTo'], from: ['unit', 'padTo'], until: ['max', 'padTo'] }[form] ?? [];
  const misplaced = unit === 'item' && ofBytes.find((key) => key in size);
  if (misplaced) checks.fail(`${misplaced} is for a size in bytes; put the array in field.sized, and give it there`);
  checks.keys(size, [form, ...(form === 'until' ? [] : ['adjust', 'null']), ...ofBytes]);
  if (form === 'until') return untilSizer(size as Until, checks, charset);
  return form === 'from'
    ? fromSizer(size as { from: string }, unit, checks)
    : prefixSizer(size as Prefixed, unit, checks);
}

/** The earlier field that a size is taken from, if there is one. `measure` gives the size of a value. */
export function sourcesOf(
  { from, nullable }: Sizer,
  measure: (...given: Parameters<Source['of']>) => number,
): Source[] {
  if (!from) return [];
  const of: Source['of'] = (value, siblings, writer) =>
    from.size.statedFor(value === null && nullable ? null : measure(value, siblings, writer), 0);
  return [{ name: from.name, of }];
}

/** Reads a run of bytes with all that its size puts around it. `content` must move past `length` bytes. */
export function readRun(
  reader: Reader,
  sizer: Sizer,
  siblings: Fields,
  content: (reader: Reader, length: number, siblings: Fields) => unknown,
): unknown {
  const start = reader.offset;
  const stated = sizer.read(reader, siblings);
  if (stated === null) return null;
  const length = stated ?? reader.remaining;
  const after = (sizer.terminator?.bytes.length ?? 0) + (sizer.padding?.(length, reader.offset - start) ?? 0);
  reader.need(length + after);
  const value = content(reader, length, siblings);
  reader.offset += after;
  return value;
}

export function writeRun(writer: Writer, sizer: Sizer, siblings: Fields, content: Uint8Array | null): void {
  const start = writer.length;
  sizer.write(writer, content?.length ?? null, siblings);
  if (!content) return;
  const padding = sizer.padding?.(content.length, writer.length - start);
  writer.append(content);
  if (sizer.terminator) {
    writer.append(sizer.terminator.bytes);
    checkTerminated(writer.bytes.subarray(start, writer.length), sizer.terminator);
  }
  if (padding) writer.append(Buffer.alloc(padding));
}

/** A field that is one run of bytes, of any kind of size. */
export function runCodec(
  shape: Shape,
  sizer: Sizer,
  decode: (bytes: Buffer) => unknown,
  encode: (value: unknown) => Uint8Array,
): FieldCodec {
  const write: FieldCodec['write'] = (writer, value, siblings) =>
    writeRun(writer, sizer, siblings, value === null && sizer.nullable ? null : encode(value));
  const { extent } = sizer;
  const form = extent === undefined ? undefined : ({ kind: 'run', extent, decode, encode } as const);
  // binary-parser refuses a length of 0, so an empty run takes the general way.
  if (sizer.fixed) return writesAs({ ...sliceCodec(shape, sizer.fixed, decode, encode), write }, form);
  const content = (reader: Reader, length: number): unknown => {
    const bytes = reader.take(length);
    try {
      return decode(bytes);
    } catch (error) {
      throw shifted(error, reader.offset - length);
    }
  };
  const run: FieldCodec = {
    shape: sizer.shaped(shape),
    size: sizer.fixed,
    minSize: sizer.minSize,
    tail: sizer.tail,
    sources: sourcesOf(sizer, (value) => encode(value).length),
    write,
    read: (reader, siblings) => readRun(reader, sizer, siblings, content),
  };
  return withForm(run, form);
}
