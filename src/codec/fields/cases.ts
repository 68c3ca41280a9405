import type { Checks } from '../../base/check-options.js';
import { type Fields, getField, isRecord } from '../../base/message-value.js';
import { show } from '../../base/show.js';
import { messageOf } from '../../base/wirefake-error.js';
import { type AnyField, bytesOf, codecOf, type Field, type FieldCodec, plainCodecOf, standsAlone } from '../field.js';
import { FieldError } from '../field-error.js';
import { Reader } from '../reader.js';
import type { ShapeField } from '../shape.js';
import type { Writer } from '../writer.js';
import { memberStep } from './struct.js';
import { asFields, writeMember } from './struct-writer.js';

export type Tag = number | bigint | string | boolean;

/** The name under which the value of an undeclared tag is kept. */
export const OTHER = 'other';

export interface CasesOptions<Other> {
  /** Reads what follows a tag that no case has. Without it, such a tag is an error. */
  other?: Other;
}

export interface Case {
  readonly name: string;
  readonly tag: unknown;
  /** None, if the tag is all there is. */
  readonly codec: FieldCodec | undefined;
}

export function tagCodecOf(tag: Field<Tag>, checks: Checks): FieldCodec {
  const codec = plainCodecOf(tag, 'the tag', checks);
  if (!standsAlone(codec))
    checks.fail(`the tag must take at least one byte and find its own end, got ${codec.shape.wire}`);
  return codec;
}

/** Named fields, each known by a tag. The tag lies before it, unless `tagCodec` is undefined. */
export class Cases {
  readonly all: Case[] = [];
  readonly other: FieldCodec | undefined;
  readonly #byTag = new Map<unknown, Case>();

  constructor(
    private readonly tagCodec: FieldCodec | undefined,
    given: unknown,
    options: CasesOptions<AnyField>,
    checks: Checks,
  ) {
    checks.keys(options, [OTHER]);
    this.other = options.other === undefined ? undefined : plainCodecOf(options.other, OTHER, checks);
    if (!isRecord(given) || Object.keys(given).length === 0) {
      checks.fail(`the cases must be an object such as { name: [tag, field] }, got ${show(given)}`);
    }
    for (const [name, pair] of Object.entries(given)) {
      if (name === '$type' || (name === OTHER && this.other)) checks.fail(`no case can be named ${name}`);
      if (!Array.isArray(pair) || pair.length > 2 || !/number|bigint|string|boolean/.test(typeof pair[0])) {
        checks.fail(`${name} must be [tag, field], with a number or text as the tag`);
      }
      const tag = this.#asRead(name, pair[0], checks);
      const twin = this.#byTag.get(tag);
      if (twin) checks.fail(`${twin.name} and ${name} have the same tag, ${show(tag)}`);
      const one = { name, tag, codec: pair.length > 1 ? codecOf(pair[1], name, checks) : undefined };
      this.all.push(one);
      this.#byTag.set(tag, one);
    }
    for (const { name, codec } of [...this.all, { name: OTHER, codec: this.other }]) {
      if (codec?.sources?.length) checks.fail(`${name} cannot take its size or tag from another field`);
      if (codec?.coverage || codec?.conditional) checks.fail(`${name} needs neighbours; put it in a field.struct`);
    }
  }

  get listing(): string {
    return this.all.map(({ name, tag }) => `${show(tag)} (${name})`).join(', ');
  }

  /** The shape of `{ tag, value }`. */
  otherShape(other: FieldCodec): ShapeField['shape'] {
    const own = this.tagCodec?.shape;
    const fields: ShapeField[] = [
      {
        name: 'tag',
        presence: 'required',
        shape: own ? { ...own, wire: `tag(${own.wire})` } : { kind: 'unknown', wire: 'tag' },
      },
      { name: 'value', presence: 'required', shape: other.shape },
    ];
    return { kind: 'struct', wire: 'struct', fields };
  }

  /** The case of a tag that was read at `offset`, or undefined if it falls to `other`. */
  find(tag: unknown, offset: number): Case | undefined {
    const found = this.#byTag.get(tag);
    if (found || this.other) return found;
    throw new FieldError(`the tag ${show(tag)} is none of ${this.listing}`, { offset });
  }

  /** Reads what follows an undeclared tag, which began at `start`. */
  readOther(reader: Reader, tag: unknown, start: number): Fields {
    const other = { tag };
    reader.spans?.push({ path: ['tag'], offset: start, size: reader.offset - start, value: tag });
    memberStep({ name: 'value', codec: this.other as FieldCodec, hidden: false })(reader, other);
    return other;
  }

  /** Checks a `{ tag, value }`, which must not have the tag of a case. */
  asOther(given: unknown): Fields {
    const other = asFields(given, new Set(['tag', 'value']));
    const tag = getField(other, 'tag');
    if (tag === undefined) throw new FieldError('is missing', { field: 'tag' });
    const taken = this.#byTag.get(tag);
    if (taken)
      throw new FieldError(`${show(tag)} is the tag of ${taken.name}; give it under that name`, { field: 'tag' });
    return other;
  }

  readonly writeOther = (writer: Writer, given: unknown): void => {
    const other = this.asOther(given);
    if (this.tagCodec) writeMember(writer, 'tag', this.tagCodec.write, other);
    writeMember(writer, 'value', (this.other as FieldCodec).write, other);
  };

  #asRead(name: string, tag: unknown, checks: Checks): unknown {
    try {
      return this.tagCodec ? this.tagCodec.read(new Reader(bytesOf(this.tagCodec, tag)), {}) : tag;
    } catch (error) {
      return checks.fail(`the tag of ${name}: ${messageOf(error)}`);
    }
  }
}
