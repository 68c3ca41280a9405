import { definitionChecks } from '../../base/check-options.js';
import type { Fields } from '../../base/message-value.js';
import { count } from '../../base/show.js';
import { withForm } from '../compile/form.js';
import { bytesOf, type Field, type FieldCodec, makeField, valueCodecOf } from '../field.js';
import { shifted, within } from '../field-error.js';
import type { Reader } from '../reader.js';
import type { Writer } from '../writer.js';
import { fillsIf } from './fills.js';
import { type NullOf, readRun, type Size, type SourceOf, sizerOf, sourcesOf, writeRun } from './size.js';
import { constantsAt } from './struct-layout.js';

/** Confines `inner` to a number of bytes, all of which it must use. Inside, `'rest'` means the rest of those. */
export function sized<
  Value,
  Input,
  const Given extends Size,
  Kind extends 'required' | 'filled' = 'required',
  From = never,
>(
  inner: Field<Value, Input, Kind, From>,
  size: Given,
): Field<Value | NullOf<Given>, Input | NullOf<Given>, Kind, SourceOf<Given> | From> {
  const checks = definitionChecks('field.sized');
  const codec = valueCodecOf(inner, 'the inner field', checks);
  if (codec.sources?.some(({ tags }) => !tags)) checks.fail('the inner field cannot take its size from another field');
  const sizer = sizerOf(size, 'byte', checks);
  const { fixed, nullable, extent } = sizer;
  if (fixed !== undefined && (fixed < codec.minSize || fixed > (codec.size ?? fixed))) {
    const takes = `${codec.size === undefined ? 'at least ' : ''}${count(codec.minSize, 'byte')}`;
    checks.fail(`the inner field takes ${takes}, so its size cannot be ${fixed}`);
  }

  const draft = (value: unknown, siblings: Fields, { depth }: Writer): Buffer | Error => {
    try {
      return bytesOf(codec, value, siblings, depth);
    } catch (error) {
      return within(error, undefined);
    }
  };
  // Under recursion, to write once for the size and again for the bytes would double the work at each level.
  const measure = (value: unknown, siblings: Fields, writer: Writer): number => {
    const outcome = draft(value, siblings, writer);
    writer.drafts ??= new Map();
    writer.drafts.set(sizer, { value, outcome });
    return Buffer.isBuffer(outcome) ? outcome.length : 0;
  };
  const content = (reader: Reader, length: number, siblings: Fields): unknown =>
    reader.confined(length, () => codec.read(reader, siblings));

  const confined: FieldCodec = {
    shape: sizer.shaped({ ...codec.shape, wire: `sized(${codec.shape.wire}, ${sizer.wire})` }),
    size: fixed,
    minSize: fixed ?? sizer.minSize + (nullable ? 0 : codec.minSize),
    presence: codec.presence,
    ...(!nullable && constantsAt(codec, sizer.contentAt)),
    tail: sizer.tail,
    fills: nullable ? fillsIf(codec.fills, (value) => value !== null) : codec.fills,
    sources: [...(codec.sources ?? []), ...sourcesOf(sizer, measure)],
    read: (reader, siblings) => readRun(reader, sizer, siblings, content),
    write(writer, value, siblings) {
      if (value === null && nullable) return writeRun(writer, sizer, siblings, null);
      const measured = writer.drafts?.get(sizer);
      writer.drafts?.delete(sizer);
      const outcome = measured && measured.value === value ? measured.outcome : draft(value, siblings, writer);
      if (!Buffer.isBuffer(outcome)) throw shifted(outcome, writer.length + (sizer.terminator ? 0 : sizer.minSize));
      writeRun(writer, sizer, siblings, outcome);
    },
  };
  return makeField(withForm(confined, extent === undefined ? undefined : { kind: 'sized', inner: codec, extent }));
}
