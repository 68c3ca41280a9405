import { definitionChecks } from '../../base/check-options.js';
import { count } from '../../base/show.js';
import { withForm } from '../compile/form.js';
import { type Field, type FieldCodec, makeField, mismatch, plainCodecOf } from '../field.js';
import { FieldError, within } from '../field-error.js';
import type { Reader } from '../reader.js';
import { type Shape, unfolded, visibleFields } from '../shape.js';
import type { Writer } from '../writer.js';
import { compileNumbers } from './cell.js';
import { type NullOf, type Size, type SourceOf, sizerOf, sourcesOf } from './size.js';
import { atTerminator, type Terminator } from './terminator.js';

/** A value costs up to 200 bytes of heap, so 16 MiB of one-byte items would end the process. */
const MOST_VALUES = 1_000_000;

/** How many values one item holds. An array within it counts its own items. */
function valuesIn(shape: Shape): number {
  const parts = visibleFields(shape).map((field) => valuesIn(field.shape));
  if (shape.kind === 'struct' && shape.choice) return 1 + Math.max(...parts);
  return parts.reduce((sum, part) => sum + part, 1);
}

export function admitValues(reader: Reader, more: number): void {
  reader.arrayValues += more;
  if (reader.arrayValues <= MOST_VALUES) return;
  const reason = `the arrays of this message hold over ${MOST_VALUES} values; to allow that, give field.array a max`;
  throw new FieldError(reason, { code: 'LIMIT_EXCEEDED' });
}

/** A list that is being read. `amount` is how many items it has, if it says, and `admitted` how many are allowed so far. */
interface Progress {
  readonly items: unknown[];
  readonly amount: number | undefined;
  admitted: number;
}

function asList(value: unknown): unknown[] {
  if (Array.isArray(value)) return value;
  throw mismatch('an array', value);
}

/** A list of one kind of field. The size counts items, and `max` bounds them. */
export function array<Value, Input, const Given extends Size>(
  item: Field<Value, Input>,
  size: Given,
  options: { max?: number } = {},
): Field<Value[] | NullOf<Given>, readonly Input[] | NullOf<Given>, 'required', SourceOf<Given>> {
  const checks = definitionChecks('field.array');
  checks.keys(options, ['max']);
  const codec = plainCodecOf(item, 'the item', checks);
  if (codec.tail) checks.fail(`an item cannot take the rest of the message; wrap it in field.sized`);
  if (codec.sources?.length)
    checks.fail('an item cannot take its size from another field, nor its tag; put both in a field.struct');
  if (codec.minSize === 0) checks.fail('an item must take at least one byte');
  const sizer = sizerOf(size, 'item', checks);
  const max = options.max === undefined ? undefined : checks.whole('max', options.max, sizer.fixed ?? 1);
  const { terminator, extent } = sizer;
  let itemValues: number | undefined;
  const primitive = codec.cell?.convert ? undefined : codec.cell?.primitive;
  let parseNumbers: ReturnType<typeof compileNumbers> | undefined;

  const checkMax = (total: number): void => {
    if (max !== undefined && total > max) throw new FieldError(`has more than its max of ${count(max, 'item')}`);
  };

  /** Allows `more` items, which bring the array to `total`. */
  const admit = (reader: Reader, more: number, total: number): void => {
    checkMax(total);
    itemValues ??= valuesIn(unfolded(codec.shape));
    if (max === undefined) admitValues(reader, more * itemValues);
  };

  const readItem = (reader: Reader, index: number): unknown => {
    const { offset } = reader;
    const firstSpan = reader.spans?.length ?? 0;
    try {
      const value = codec.read(reader, {});
      if (reader.spans) reader.label(firstSpan, index, offset, reader.offset - offset, value);
      return value;
    } catch (error) {
      throw within(error, index, offset);
    }
  };

  const hasMore = (reader: Reader, { items, amount }: Progress): boolean => {
    if (terminator) return !atTerminator(reader, terminator);
    return amount === undefined ? reader.remaining > 0 : items.length < amount;
  };

  const readItems = (reader: Reader, start: number, progress: Progress): unknown[] => {
    const { items } = progress;
    let { offset } = reader;
    try {
      while (hasMore(reader, progress)) {
        if (items.length >= progress.admitted && (terminator || codec.size === undefined)) {
          admit(reader, 1, ++progress.admitted);
        }
        items.push(readItem(reader, items.length));
        offset = reader.offset;
      }
    } catch (error) {
      reader.pause(sizer, start, offset, progress);
      throw error;
    }
    if (terminator) reader.skip(terminator.bytes.length);
    return items;
  };

  const endWith = ({ bytes, name }: Terminator, writer: Writer, starts: readonly number[]): void => {
    writer.append(bytes);
    const index = starts.findIndex((start) => bytes.compare(writer.bytes, start, start + bytes.length) === 0);
    if (index < 0) return;
    throw within(new FieldError(`starts with the ${name}, which would end the list early`), index, starts[index]);
  };

  const list: FieldCodec = {
    shape: sizer.shaped({ kind: 'array', item: codec.shape, length: sizer.fixed, wire: `array(${sizer.wire})` }),
    size: sizer.fixed === undefined || codec.size === undefined ? undefined : sizer.fixed * codec.size,
    minSize: sizer.minSize + (sizer.fixed ?? 0) * codec.minSize,
    tail: sizer.tail,
    sources: sourcesOf(sizer, (value) => asList(value).length),
    read(reader, siblings) {
      const start = reader.offset;
      const paused = reader.resume<Progress>(sizer);
      if (paused) return readItems(reader, start, paused);
      if (terminator) return readItems(reader, start, { items: [], amount: undefined, admitted: 0 });
      const amount = sizer.read(reader, siblings);
      if (amount === null) return null;
      const { remaining } = reader;
      // Checked before anything is allocated: a few bytes can claim billions of items.
      const needed = amount === undefined ? remaining : amount * codec.minSize;
      if (needed > remaining) reader.need(needed, `a count of ${amount} needs at least`);
      const admitted = amount ?? (codec.size === undefined ? 0 : Math.floor(remaining / codec.size));
      admit(reader, admitted, admitted);
      if (primitive && !reader.spans && needed % codec.minSize === 0) {
        parseNumbers ??= compileNumbers(primitive);
        return parseNumbers(reader.take(needed));
      }
      return readItems(reader, start, { items: [], amount, admitted });
    },
    write(writer, value, siblings) {
      if (value === null && sizer.nullable) return sizer.write(writer, null, siblings);
      const items = asList(value);
      checkMax(items.length);
      sizer.write(writer, items.length, siblings);
      const starts: number[] = [];
      for (let index = 0; index < items.length; index++) {
        const offset = writer.length;
        if (terminator) starts.push(offset);
        try {
          codec.write(writer, items[index], {});
        } catch (error) {
          throw within(error, index, offset);
        }
      }
      if (terminator) endWith(terminator, writer, starts);
    },
  };
  return makeField(
    withForm(list, extent === undefined ? undefined : { kind: 'array', item: codec, extent, max, admit }),
  );
}
