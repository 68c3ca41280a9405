import { definitionChecks } from '../../base/check-options.js';
import { type Fields, getField } from '../../base/message-value.js';
import { show } from '../../base/show.js';
import { type AnyField, bytesOf, type Field, type FieldCodec, makeField, mismatch } from '../field.js';
import { FieldError, within } from '../field-error.js';
import type { Reader } from '../reader.js';
import type { ShapeField } from '../shape.js';
import type { Writer } from '../writer.js';
import { admitValues } from './array.js';
import { Cases, type CasesOptions, OTHER, type Tag, tagCodecOf } from './cases.js';
import { fillsUnder } from './fills.js';
import { memberStep } from './struct.js';
import type { Flat, InputOfLayout, Named, TypesOf, ValueOfLayout } from './struct-types.js';
import { asFields, writeMember } from './struct-writer.js';

type MemberList<Raw> = Readonly<Record<string, readonly [tag: Raw, field: AnyField]>>;

type LayoutOf<List extends MemberList<unknown>> = { [Name in keyof List]: List[Name][1] };

type Others<Items, Other> = [Other] extends [never] ? unknown : { other?: Items };

type Tagged<Raw, List extends MemberList<unknown>, Other extends AnyField> = Field<
  Flat<ValueOfLayout<LayoutOf<List>> & Others<{ tag: Raw; value: TypesOf<Other>['value'] }[], Other>>,
  Flat<InputOfLayout<LayoutOf<List>> & Others<readonly { tag: Raw; value: TypesOf<Other>['input'] }[], Other>>,
  [Named<LayoutOf<List>, 'required'>] extends [never] ? 'filled' : 'required'
>;

/**
 * Fields that each follow a tag and may come in any order, up to the end of the message. The value is an object, as of
 * a struct. A `field.optional` may be absent wherever it is listed.
 */
export function tagged<Raw extends Tag, const List extends MemberList<NoInfer<Raw>>, Other extends AnyField = never>(
  tag: Field<Raw>,
  list: List,
  options: CasesOptions<Other> = {},
): Tagged<Raw, List, Other> {
  const checks = definitionChecks('field.tagged');
  const tagCodec = tagCodecOf(tag, checks);
  const cases = new Cases(tagCodec, list, options, checks);
  const { other } = cases;
  const members = cases.all.map(({ name, tag: raw, codec: given }) => {
    if (!given) return checks.fail(`${name} must be [tag, field]`);
    const { presence = 'required' } = given;
    // Here the tag tells whether an optional field is there, and not the bytes that are left.
    const codec = given.present ?? given;
    const step = memberStep({ name, codec, hidden: presence === 'hidden' });
    return { name, raw, codec, presence, step, fills: given.fills, tagBytes: bytesOf(tagCodec, raw) };
  });
  const greedy = [...members, { name: OTHER, codec: other }].find(({ codec }) => codec?.tail);
  if (greedy) checks.fail(`${greedy.name} cannot take the rest of the message; wrap it in field.sized`);
  const byName = new Map(members.map((member) => [member.name, member]));
  const needed = members.filter(({ presence }) => presence !== 'optional');
  const fields: ShapeField[] = members.map(({ name, presence, codec }) => ({ name, presence, shape: codec.shape }));
  if (other) {
    const shape = { kind: 'array', wire: 'array(rest)', item: cases.otherShape(other) } as const;
    fields.push({ name: OTHER, presence: 'optional', shape });
  }
  const names = new Set(fields.filter(({ presence }) => presence !== 'hidden').map(({ name }) => name));
  const presence = members.some((member) => member.presence === 'required') ? 'required' : 'filled';

  const readOther = (reader: Reader, raw: unknown, start: number, others: unknown[]): void => {
    const firstSpan = reader.spans?.length ?? 0;
    const index = others.length;
    try {
      admitValues(reader, 3);
      others.push(cases.readOther(reader, raw, start));
    } catch (error) {
      throw within(within(error, index, start), OTHER);
    }
    if (reader.spans) for (const step of [index, OTHER]) reader.label(firstSpan, step, start, 0, undefined);
  };

  const writeOthers = (writer: Writer, others: unknown): void => {
    if (!Array.isArray(others)) throw mismatch('an array', others);
    for (const [index, item] of others.entries()) {
      const offset = writer.length;
      try {
        cases.writeOther(writer, item);
      } catch (error) {
        throw within(error, index, offset);
      }
    }
  };

  const codec: FieldCodec = {
    shape: { kind: 'struct', wire: `tagged(${tagCodec.shape.wire}, ${cases.listing})`, fields },
    minSize: needed.reduce((sum, member) => sum + tagCodec.minSize + member.codec.minSize, 0),
    presence,
    tail: 'rest',
    // They tell messages apart, at whatever offset they come.
    lateConstants: needed.flatMap((member) =>
      (member.codec.signature ?? []).map(({ bytes }) => Buffer.concat([member.tagBytes, bytes]).toString('hex')),
    ),
    fills: members.flatMap(({ name, fills }) => fillsUnder(name, fills)),
    read(reader) {
      const value: Fields = {};
      const seen = new Set<string>();
      const others: unknown[] = [];
      while (reader.remaining > 0) {
        const { offset } = reader;
        let raw: unknown;
        try {
          raw = reader.whole(tagCodec, {});
        } catch (error) {
          throw within(error, undefined, offset);
        }
        const name = cases.find(raw, offset)?.name;
        if (name === undefined) readOther(reader, raw, offset, others);
        else if (seen.has(name)) throw new FieldError(`its tag ${show(raw)} comes twice`, { field: name, offset });
        else {
          seen.add(name);
          byName.get(name)?.step(reader, value);
        }
      }
      const absent = needed.find(({ name }) => !seen.has(name));
      if (absent)
        throw new FieldError(`is missing: no tag ${show(absent.raw)} came`, {
          field: absent.name,
          offset: reader.offset,
        });
      if (others.length > 0) value[OTHER] = others;
      return value;
    },
    write(writer, given) {
      const values = asFields(given === undefined && presence === 'filled' ? {} : given, names);
      for (const member of members) {
        if (member.presence === 'optional' && getField(values, member.name) === undefined) continue;
        writer.append(member.tagBytes);
        writeMember(writer, member.name, member.codec.write, values);
      }
      if (other && getField(values, OTHER) !== undefined) writeMember(writer, OTHER, writeOthers, values);
    },
  };
  return makeField(codec);
}
