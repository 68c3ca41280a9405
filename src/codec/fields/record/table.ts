import { type Checks, definitionChecks } from '../../../base/check-options.js';
import { getField } from '../../../base/message-value.js';
import { count, show } from '../../../base/show.js';
import { type AnyField, type Field, makeField, mismatch } from '../../field.js';
import { FieldError, within } from '../../field-error.js';
import type { Reader } from '../../reader.js';
import type { Writer } from '../../writer.js';
import { bytesOf, innerPartOf, keepUnused, type Need, noPlace, type Part, type Place, writeUnused } from './part.js';
import type { Item } from './record-types.js';

export interface VaryingSize {
  max: number;
  /** The counter: an earlier field of this record or an outer one, or a path such as `'header.count'`. */
  from?: string;
  /** The room for `max` items is always on the wire. */
  padded?: boolean;
}

/** What a binary counter reads as when it holds spaces. */
const SPACES = /^(2020|4040)+$/;

function sizeOf(size: number | VaryingSize, checks: Checks): VaryingSize & { fixed?: number } {
  if (typeof size === 'number') return { max: checks.whole('size', size, 1), fixed: size };
  checks.keys(size, ['max', 'from', 'padded']);
  const { max, from, padded = false } = size;
  if (from !== undefined && typeof from !== 'string') checks.fail(`from must name a field, got ${show(from)}`);
  if (checks.oneOf('padded', padded, [true, false]) && from === undefined) checks.fail('padded needs from');
  return { max: checks.whole('max', max, 1), from, padded };
}

/**
 * COBOL's OCCURS, for a record: a fixed number of items, as many as a counter says, or with no `from` as many as are
 * left. A fixed table may be given fewer items than it has.
 */
export function table<Given extends AnyField>(
  item: Given,
  size: number | VaryingSize,
): Field<Item<Given, 'value'>[], readonly (Item<Given, 'input'> | undefined)[]> {
  const checks = definitionChecks('field.table');
  const part = innerPartOf(item, 'the item', checks);
  const { max, fixed, from, padded } = sizeOf(size, checks);
  if (part.tail || part.sources?.length)
    checks.fail('an item cannot take the rest of the message, or its size from a sibling');
  if (padded && part.size === undefined) checks.fail('the items of a padded table must have a fixed size');
  const takesRest = fixed === undefined && from === undefined;
  if (takesRest && part.minSize === 0) checks.fail('an item must take at least one byte');
  const always = padded ? max : fixed;

  const placeOf = (place: Place, index: number | string): Place => ({ ...place, key: `${place.key}[${index}]` });
  let emptyItem: Buffer | undefined;
  const padding = (items: number): Buffer => {
    emptyItem ??= bytesOf(part, undefined);
    return Buffer.alloc(items * emptyItem.length, emptyItem);
  };

  const stated = ({ counts }: Place): number | undefined => {
    if (from === undefined) return fixed;
    const value = getField(counts, from) ?? 0;
    const amount = Number(value);
    if (Number.isInteger(amount) && amount >= 0 && amount <= max) return amount;
    if (typeof value !== 'string' && SPACES.test((value as number | bigint).toString(16))) return 0;
    throw new FieldError(`${from} is ${show(value)}, but the table holds from 0 to ${count(max, 'item')}`);
  };

  const readItem = (reader: Reader, index: number, place: Place): unknown => {
    const { offset } = reader;
    const firstSpan = reader.spans?.length ?? 0;
    try {
      if (index === max) throw new FieldError(`the table holds at most ${count(max, 'item')}`);
      const value = part.read(reader, {}, placeOf(place, index)) ?? null;
      if (reader.spans) reader.label(firstSpan, index, offset, reader.offset - offset, value);
      return value;
    } catch (error) {
      throw within(error, index, offset);
    }
  };

  const writeItem = (writer: Writer, value: unknown, index: number, place: Place): void => {
    const offset = writer.length;
    try {
      part.write(writer, value, {}, placeOf(place, index));
    } catch (error) {
      throw within(error, index, offset);
    }
  };

  const listOf = (value: unknown): unknown[] | undefined => (Array.isArray(value) ? value : undefined);
  const needs: Need[] = part.needs.map((need) => ({
    ...need,
    measure: (value) => (listOf(value) ?? []).map(need.measure).find((amount) => amount !== undefined),
  }));
  // The counter may be too narrow for a list that is too long, and the table's own error says more.
  const measure = (value: unknown) => listOf(value) && Math.min((value as unknown[]).length, max);
  if (from !== undefined) needs.push({ from, measure });

  const extent = fixed ?? `${from === undefined ? 'rest' : `from ${from}`}, max ${max}${padded ? ', padded' : ''}`;
  // A `where` reads each item back by itself, through its shape.
  const read: Part['read'] = (reader, siblings) => part.read(reader, siblings) ?? null;
  const itemShape = makeField({ ...part, shape: { ...part.shape }, read }).codec.shape;
  const codec: Part = {
    shape: { kind: 'array', item: itemShape, length: fixed, wire: `table(${extent})` },
    presence: 'filled',
    size: always === undefined || part.size === undefined ? undefined : always * part.size,
    minSize: (always ?? 0) * part.minSize,
    tail: takesRest ? 'rest' : undefined,
    needs,
    read(reader, siblings, place = noPlace(siblings)) {
      const amount = stated(place);
      const start = reader.offset;
      const items = reader.resume<unknown[]>(codec) ?? [];
      let { offset } = reader;
      try {
        while (amount === undefined ? reader.remaining > 0 : items.length < amount) {
          items.push(readItem(reader, items.length, place));
          offset = reader.offset;
        }
        if (padded && items.length < max) {
          const usual = padding(max - items.length);
          keepUnused(reader, reader.take(usual.length), usual, placeOf(place, `${items.length}..`));
        }
      } catch (error) {
        reader.pause(codec, start, offset, items);
        throw error;
      }
      return items;
    },
    write(writer, value, siblings, place = noPlace(siblings)) {
      const items = value === undefined ? [] : listOf(value);
      if (!items) throw mismatch('an array', value);
      if (items.length > max) throw new FieldError(`has ${items.length} items, but the table holds ${max}`);
      const amount = stated(place) ?? items.length;
      if (from !== undefined && value !== undefined && items.length !== amount) {
        const advice = 'leave the counter out, or undefined, and it follows the items';
        throw new FieldError(`has ${count(items.length, 'item')}, but ${from} is ${amount}; ${advice}`);
      }
      for (let index = 0; index < amount; index++) writeItem(writer, items[index], index, place);
      if (!padded || amount === max) return;
      const usual = padding(max - amount);
      if (!writeUnused(writer, usual.length, placeOf(place, `${amount}..`))) writer.append(usual);
    },
  };
  return makeField(codec);
}
