import { definitionChecks } from '../../base/check-options.js';
import { type Fields, getField, isRecord } from '../../base/message-value.js';
import { show } from '../../base/show.js';
import { type AnyField, bytesOf, type Field, makeField, mismatch } from '../field.js';
import { FieldError, within } from '../field-error.js';
import type { Presence, ShapeField } from '../shape.js';
import { type Case, Cases, type CasesOptions, OTHER, type Tag, tagCodecOf } from './cases.js';
import { fillsIf, fillsUnder } from './fills.js';
import type { SourceOf } from './size.js';
import { memberStep } from './struct.js';
import type { Flat, TypesOf } from './struct-types.js';
import { asFields, writeMember } from './struct-writer.js';

type CaseList<Raw> = Readonly<
  Record<string, readonly [tag: Raw, field?: Field<unknown, unknown, Exclude<Presence, 'optional'>>]>
>;

type TagOf<Given> = Given extends AnyField ? TypesOf<Given>['value'] : number | bigint | string | boolean;

type Read<Name extends PropertyKey, Pair> = Pair extends readonly [unknown, infer Given extends AnyField]
  ? TypesOf<Given>['presence'] extends 'hidden'
    ? { kind: Name }
    : Flat<{ kind: Name } & Record<Name, TypesOf<Given>['value']>>
  : { kind: Name };

type Written<Name extends PropertyKey, Pair> = Pair extends readonly [unknown, infer Given extends AnyField]
  ? TypesOf<Given>['presence'] extends 'hidden'
    ? { kind: Name }
    :
        | Flat<{ kind?: Name } & Record<Name, TypesOf<Given>['input']>>
        | (TypesOf<Given>['presence'] extends 'filled' ? { kind: Name } : never)
  : { kind: Name };

type Choice<Raw, List, Other extends AnyField, From> = Field<
  | { [Name in keyof List]: Read<Name, List[Name]> }[keyof List]
  | ([Other] extends [never] ? never : { kind: 'other'; other: { tag: Raw; value: TypesOf<Other>['value'] } }),
  | { [Name in keyof List]: Written<Name, List[Name]> }[keyof List]
  | ([Other] extends [never] ? never : { kind?: 'other'; other: { tag: Raw; value: TypesOf<Other>['input'] } }),
  'required',
  From
>;

const KIND = 'kind';

/**
 * One of several fields, told by a tag that lies before it or in an earlier field. With the case `card: [1, field]`,
 * the value is `{ kind: 'card', card }`. Writing may leave `kind` out.
 */
export function choice<
  const Given extends Field<Tag> | { readonly from: string },
  const List extends CaseList<TagOf<Given>>,
  Other extends AnyField = never,
>(tag: Given, list: List, options: CasesOptions<Other> = {}): Choice<TagOf<Given>, List, Other, SourceOf<Given>> {
  const checks = definitionChecks('field.choice');
  const from = isRecord(tag) && 'from' in tag ? String(tag.from) : undefined;
  if (from !== undefined) checks.keys(tag, ['from']);
  const tagCodec = from === undefined ? tagCodecOf(tag as Field<Tag>, checks) : undefined;
  const cases = new Cases(tagCodec, list, options, checks);
  const { all, other } = cases;
  for (const { name, codec } of all) {
    if (name === KIND) checks.fail(`${KIND} names the case, so no case can have that name`);
    if (codec?.presence === 'optional') checks.fail(`${name} cannot be optional; put it in a field.struct`);
  }

  const names = [...all.map(({ name }) => name), ...(other ? [OTHER] : [])];
  const valued: ShapeField[] = all.flatMap(({ name, codec }) =>
    codec ? [{ name, presence: codec.presence === 'hidden' ? 'hidden' : 'optional', shape: codec.shape }] : [],
  );
  if (other) valued.push({ name: OTHER, presence: 'optional', shape: cases.otherShape(other) });
  const valueNames = valued.filter(({ presence }) => presence !== 'hidden').map(({ name }) => name);
  const keys = new Set([KIND, ...valueNames]);
  const byName = new Map(all.map((one) => [one.name, one]));
  const steps = new Map(
    all.map(({ name, codec }) => [name, codec && memberStep({ name, codec, hidden: codec.presence === 'hidden' })]),
  );
  const tagBytes = new Map(all.map(({ name, tag: raw }) => [name, tagCodec && bytesOf(tagCodec, raw)]));

  /** The case that a value is of. Undefined is `other`. */
  const caseOf = (value: unknown): Case | undefined => {
    const fields = asFields(value, keys);
    const given = valueNames.filter((name) => getField(fields, name) !== undefined);
    const kind = getField(fields, KIND) ?? given[0];
    if (kind === undefined) throw mismatch(`an object with one of ${names.join(', ')}`, value);
    if (!names.includes(kind as string)) throw within(mismatch(`one of ${names.map(show).join(', ')}`, kind), KIND);
    const stray = given.find((name) => name !== kind);
    if (stray !== undefined) throw new FieldError(`has a value, but the case is ${kind}`, { field: stray });
    return byName.get(kind as string);
  };
  const tagOf = (value: unknown): unknown => {
    const chosen = caseOf(value);
    try {
      return (chosen ?? cases.asOther((value as Fields)[OTHER])).tag;
    } catch (error) {
      throw within(error, OTHER);
    }
  };

  const contents = [
    ...all.map(({ codec }) => codec ?? { size: 0, minSize: 0, tail: undefined }),
    ...(other ? [other] : []),
  ];
  const tagSize = tagCodec ? tagCodec.size : 0;
  const [size, ...otherSizes] = new Set(contents.map((content) => content.size));
  return makeField({
    shape: {
      kind: 'struct',
      choice: true,
      wire: `choice(${tagCodec?.shape.wire ?? `from ${from}`}, ${cases.listing})`,
      fields: [{ name: KIND, presence: 'filled', shape: { kind: 'enum', names, wire: KIND } }, ...valued],
    },
    size: tagSize === undefined || size === undefined || otherSizes.length > 0 ? undefined : tagSize + size,
    minSize: (tagCodec?.minSize ?? 0) + Math.min(...contents.map(({ minSize }) => minSize)),
    tail: contents.some(({ tail }) => tail) ? 'rest' : undefined,
    sources: from === undefined ? [] : [{ name: from, tags: all.map((one) => one.tag), of: tagOf }],
    fills: all.flatMap((one) => fillsIf(fillsUnder(one.name, one.codec?.fills), (value) => caseOf(value) === one)),
    read(reader, siblings) {
      const { offset, spans } = reader;
      const raw = tagCodec ? reader.whole(tagCodec, {}) : getField(siblings, from as string);
      const found = cases.find(raw, offset);
      const value: Fields = { kind: found?.name ?? OTHER };
      spans?.push({ path: [KIND], offset, size: found ? reader.offset - offset : 0, value: value.kind });
      if (found) {
        steps.get(found.name)?.(reader, value);
        return value;
      }
      const firstSpan = spans?.length ?? 0;
      try {
        value[OTHER] = cases.readOther(reader, raw, offset);
      } catch (error) {
        throw within(error, OTHER);
      }
      if (spans) reader.label(firstSpan, OTHER, offset, reader.offset - offset, value[OTHER]);
      return value;
    },
    write(writer, value, siblings) {
      const chosen = caseOf(value);
      // While the struct is being measured, the earlier field may not be filled in yet.
      const stated = from === undefined ? undefined : getField(siblings, from);
      if (stated !== undefined && stated !== tagOf(value)) {
        throw new FieldError(
          `is ${chosen?.name ?? OTHER}, with the tag ${show(tagOf(value))}, but ${from} is ${show(stated)}`,
        );
      }
      const bytes = chosen && tagBytes.get(chosen.name);
      if (bytes) writer.append(bytes);
      const write = chosen ? chosen.codec?.write : cases.writeOther;
      if (write) writeMember(writer, chosen?.name ?? OTHER, write, value as Fields);
    },
  });
}
