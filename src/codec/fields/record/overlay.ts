import { definitionChecks } from '../../../base/check-options.js';
import { type Fields, getField, isRecord, setField } from '../../../base/message-value.js';
import { show } from '../../../base/show.js';
import { type AnyField, codecOf, type Field, makeField } from '../../field.js';
import { FieldError, shifted } from '../../field-error.js';
import type { Reader } from '../../reader.js';
import type { Writer } from '../../writer.js';
import type { Layout, TypesOf } from '../struct-types.js';
import { bytesOf, isFiller, noPlace, type Part, type Place, partOf } from './part.js';
import { applyRuns, HOLE, isBlank, spellRuns } from './unused.js';
import { type Draft, holdsData, mergeViews, type Sight, see } from './views.js';

type View<Given extends AnyField> = TypesOf<Given>['presence'] extends 'hidden'
  ? Given
  : Field<TypesOf<Given>['value'], TypesOf<Given>['input'], 'optional'>;

/**
 * Several views of the same bytes, to be spread among the fields of a record: COBOL's REDEFINES. Each is read where
 * the bytes allow, and any may be written. They take the room of the longest.
 */
export function overlay<Given extends Layout>(layout: Given): { [Name in keyof Given]: View<Given[Name]> } {
  const checks = definitionChecks('field.overlay');
  if (!isRecord(layout) || Object.keys(layout).length === 0) checks.fail(`expected views by name, got ${show(layout)}`);
  const views = Object.entries(layout).map(([name, given]) => {
    const codec = codecOf(given, name, checks);
    if (!codec.size) checks.fail(`${name} must have a fixed size`);
    if (codec.fills?.length || (codec.presence === 'hidden' && !isFiller(codec))) {
      checks.fail(`${name} cannot be a constant or an echo, nor hold an echo or a counter`);
    }
    return { name, part: partOf(codec) };
  });
  const size = views.reduce((most, { part }) => Math.max(most, part.minSize), 0);
  const needs = views.flatMap(({ part }) => part.needs.map((need) => ({ ...need, measure: () => undefined })));
  const restKey = `${views[0]?.name}+`;
  /** The bytes that a group or table was read from. They tell which views of a copied message have been changed. */
  const origins = new WeakMap<object, Buffer>();

  /** Under what was given lie the defaults of the views given, and under those the others'. The first is on top. */
  const compose = (drafts: readonly Draft[], { unused, counts }: Place): Buffer => {
    const area = Buffer.alloc(size);
    const given = drafts.filter(({ value }) => value !== undefined);
    for (const { bytes } of [...given, ...drafts].reverse()) area.set(bytes);
    const rest = getField(unused, restKey);
    if (rest !== undefined) applyRuns(rest, area);
    if (given.length < 2 && rest === undefined) return area;
    const wasBlank = rest !== undefined && !String(rest).includes('--') && isBlank(area);
    const [origin, ...others] = given.flatMap(({ value }) => origins.get(value as object) ?? []);
    const before = wasBlank ? Buffer.from(area) : others.every((other) => other === origin) ? origin : undefined;
    mergeViews(given, area, counts, before);
    return area;
  };

  /**
   * Keeps the bytes that no value stands for, if writing the values would not bring them back. A blank area is always
   * noted, so that one view can later be filled in without clearing the others.
   */
  const keepRest = (bytes: Buffer, sights: readonly (Sight | FieldError)[], place: Place): void => {
    if (isBlank(bytes)) {
      setField(place.unused, restKey, spellRuns(bytes));
      return;
    }
    const rest = Int16Array.from(bytes);
    const values = sights.map((sight) => (sight instanceof FieldError ? undefined : sight.value));
    for (const sight of sights) {
      if (sight instanceof FieldError) continue;
      for (const span of sight.spans) {
        if (holdsData(sight.value, span)) rest.fill(HOLE, span.offset, span.offset + span.size);
      }
    }
    if (rest.every((byte) => byte === HOLE)) return;
    const usual = Buffer.alloc(size);
    const order = [...views.keys()].sort((a, b) => Number(values[a] === undefined) - Number(values[b] === undefined));
    for (const at of order.reverse()) {
      const { name, part } = views[at] as (typeof views)[number];
      usual.set(bytesOf(part, values[at], { ...place, key: name }));
    }
    if (rest.some((byte, at) => byte !== HOLE && byte !== usual[at])) setField(place.unused, restKey, spellRuns(rest));
  };

  // The views are fields side by side, of which only the last takes room. It writes for all.
  const sightsOf = new WeakMap<Reader, { offset: number; sights: (Sight | FieldError)[] }>();
  const draftsOf = new WeakMap<Writer, Draft[]>();

  const readAll = (reader: Reader, place: Place): (Sight | FieldError)[] => {
    reader.need(size);
    const bytes = Buffer.from(reader.bytes.subarray(reader.offset, reader.offset + size));
    const sights = views.map(({ name, part }) => {
      const unused: Fields = {};
      try {
        const sight = see(part, bytes, place.counts, unused, name);
        Object.assign(place.unused, unused);
        if (typeof sight.value === 'object' && sight.value) origins.set(sight.value, bytes);
        return sight;
      } catch (error) {
        return shifted(error, reader.offset);
      }
    });
    if (sights.every((sight) => sight instanceof FieldError)) throw sights[0];
    keepRest(bytes, sights, place);
    sightsOf.set(reader, { offset: reader.offset, sights });
    return sights;
  };

  const fields = views.map(({ name, part }, index) => {
    const last = index === views.length - 1;
    const hidden = part.presence === 'hidden';
    const codec: Part = {
      shape: { ...part.shape, wire: `view(${index + 1} of ${views.length}, ${part.shape.wire})` },
      presence: hidden ? 'hidden' : 'optional',
      size: last ? size : 0,
      minSize: last ? size : 0,
      needs: index === 0 || last ? [...part.needs, ...needs] : part.needs,
      read(reader, siblings, place = noPlace(siblings)) {
        const { offset } = reader;
        const seen = sightsOf.get(reader);
        const sights = index > 0 && seen?.offset === offset ? seen.sights : readAll(reader, place);
        const sight = sights[index] as Sight | FieldError;
        if (last) reader.skip(size);
        if (sight instanceof FieldError || sight.value === undefined) return undefined;
        for (const span of sight.spans) reader.spans?.push({ ...span, offset: offset + span.offset });
        return sight.value;
      },
      write(writer, given, siblings, place = noPlace(siblings)) {
        const value = given ?? undefined;
        const drafts = (index > 0 && draftsOf.get(writer)) || [];
        drafts.push({ name, part, value, bytes: bytesOf(part, value, { ...place, key: name }, writer.length) });
        draftsOf.set(writer, drafts);
        if (!last) return;
        try {
          writer.append(compose(drafts, place));
        } catch (error) {
          throw shifted(error, writer.length);
        }
      },
    };
    // Alone, a view is its inner field. That is also the one that a `where` must find through the shape.
    return [name, { ...makeField({ ...part, shape: { ...part.shape } }), codec }];
  });
  return Object.fromEntries(fields);
}
