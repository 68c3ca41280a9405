import { isDeepStrictEqual } from 'node:util';
import { FieldError } from 'wirefake';
import { located } from '../located.js';
import { quote } from '../quote.js';
import { BEYOND_ASCII } from './character-sets.js';
import { declaredSet } from './declared-set.js';
import { declaration, type Origin, originOf } from './origin.js';
import { type Hl7Input, type Hl7Path, MOST_PARTS, type Position, placeOf, SEGMENT_NAME } from './path.js';
import { CHARACTER_SET_FIELD, MOST_SETS } from './read-header.js';
import { readMessage } from './read-message.js';
import { type Separators, separatorsOf, USUAL_ENCODING, USUAL_FIELD } from './separators.js';
import { bytesOf, declaredWidth } from './width.js';

interface Value {
  path: string;
  position: Position;
  text: string;
}

interface Segment {
  name: string;
  values: Value[];
}

function tooMany(path: string): FieldError {
  return new FieldError(`a message may have at most ${MOST_PARTS} segments and separators`, { field: path });
}

function listedSegments(listed: unknown): Segment[] {
  if (!Array.isArray(listed)) throw new FieldError(`expected an array, got ${quote(listed)}`, { field: 'segments' });
  const bad = listed.findIndex((name, at) => !SEGMENT_NAME.test(name) || (name === 'MSH' && at > 0));
  if (bad >= 0) {
    const reason = `expected a name such as 'PID', with MSH first and once, got ${quote(listed[bad])}`;
    throw new FieldError(reason, { field: `segments[${bad}]` });
  }
  return ['MSH', ...listed.filter((name) => name !== 'MSH')].map((name) => ({ name, values: [] }));
}

/** Sorts the values into their segments, adding those that the list lacks. */
function segmentsOf(fields: Hl7Input): Segment[] {
  const { segments: listed = [] } = fields;
  const segments: Segment[] = [];
  const byName = new Map<string, Segment[]>();
  const add = (segment: Segment): void => {
    segments.push(segment);
    if (!byName.get(segment.name)?.push(segment)) byName.set(segment.name, [segment]);
  };
  listedSegments(listed).forEach(add);
  for (const path of Object.keys(fields)) {
    if (path === 'segments') continue;
    const text: unknown = fields[path as Hl7Path];
    const place = placeOf(path);
    if (typeof place === 'string') throw new FieldError(place, { field: path });
    if (text === undefined || text === null) continue;
    if (typeof text !== 'string') throw new FieldError(`expected a string, got ${quote(text)}`, { field: path });
    const { segment: name, occurrence, position } = place;
    if (path === 'MSH-1.1' || path === 'MSH-2.1') continue;
    if (name === 'MSH' && (occurrence > 1 || position[0] < 3)) {
      throw new FieldError('a message has one MSH, whose first two fields have no parts', { field: path });
    }
    while ((byName.get(name)?.length ?? 0) < occurrence) add({ name, values: [] });
    if (segments.length > MOST_PARTS) throw tooMany(path);
    byName.get(name)?.[occurrence - 1]?.values.push({ path, position, text });
  }
  return segments;
}

function firstDifference(one: Position, other: Position): number {
  for (let level = 0; level < one.length; level++) if (one[level] !== other[level]) return level;
  return -1;
}

function inWireOrder({ position: one }: Value, { position: other }: Value): number {
  const level = firstDifference(one, other);
  return (one[level] as number) - (other[level] as number);
}

/** Most lists are short and nearly in order, and then `sort` takes longer to start than this does to finish. */
function sorted(values: Value[]): Value[] {
  if (values.length > 32) return values.sort(inWireOrder);
  for (let next = 1; next < values.length; next++) {
    const value = values[next] as Value;
    let at = next;
    for (; at > 0 && inWireOrder(values[at - 1] as Value, value) > 0; at--) values[at] = values[at - 1] as Value;
    values[at] = value;
  }
  return values;
}

/** How a message is to be spelt. */
type Style = Pick<Origin, 'width' | 'characters' | 'spellings'>;

class MessageWriter {
  /** One character for each byte. A wide message is UTF-8 until it is whole. */
  text = '';
  #parts = 0;

  constructor(
    readonly separators: Separators,
    readonly style: Style,
  ) {}

  /** Follows the name, or MSH-2, with the values and the separators that lead to each. */
  writeValues({ name, values }: Segment): void {
    const at: [...Position] = [name === 'MSH' ? 2 : 0, 1, 1, 1];
    for (const { path, position, text } of sorted(values)) {
      for (let level = firstDifference(at, position); level >= 0; level = firstDifference(at, position)) {
        const separator = this.separators.levels[level];
        if (!separator) throw new FieldError('MSH-2 declares no subcomponent separator', { field: path });
        const steps = (position[level] as number) - (at[level] as number);
        this.#parts += steps;
        if (this.#parts > MOST_PARTS) throw tooMany(path);
        this.text += steps === 1 ? separator : separator.repeat(steps);
        at[level] = position[level] as number;
        for (let lower = level + 1; lower < at.length; lower++) at[lower] = 1;
      }
      // Names and ids go back to their sender as they came, and a backslash in one is never formatting.
      const isId = name === 'MSH' || path === 'MSA-2.1';
      this.text += (isId ? this.style.spellings?.get(text) : undefined) ?? this.#spell(path, text, !isId);
    }
    this.text += '\r';
  }

  #spell(path: string, text: string, formatted: boolean): string {
    const { separators } = this;
    const { characters } = this.style;
    if (!characters.mask && separators.isPlainAscii(text)) return text;
    return located(path, this.text.length, () => {
      const escaped = separators.escape(text, formatted);
      return BEYOND_ASCII.test(escaped) || characters.mask ? characters.encode(escaped).toString('latin1') : escaped;
    });
  }
}

/** The repetitions of MSH-18. */
function declaredNames({ values }: Segment): string[] {
  const names: string[] = [];
  for (const { position, text } of values) {
    if (position[0] !== CHARACTER_SET_FIELD || !text) continue;
    const [, repetition, component, sub] = position;
    if (repetition > MOST_SETS || component > 1 || sub > 1) continue;
    while (names.length < repetition) names.push('');
    names[repetition - 1] = text;
  }
  return names;
}

function isUnchanged(fields: Hl7Input, bytes: Buffer): boolean {
  const { segments, ...read } = readMessage(bytes, { segments: [] });
  const given = Object.keys(fields).filter((path) => path !== 'segments' && fields[path as Hl7Path] !== undefined);
  return (
    isDeepStrictEqual(segments, fields.segments) &&
    given.length === Object.keys(read).length &&
    given.every((path) => fields[path as Hl7Path] === read[path as Hl7Path])
  );
}

/**
 * Writes a message with the separators and in the character set that it declares. One that was read and is unchanged
 * keeps its bytes. Throws FieldError.
 */
export function writeMessage(fields: Hl7Input): Buffer {
  const origin = originOf(fields);
  if (origin?.bytes && isUnchanged(fields, origin.bytes)) return origin.bytes;
  const segments = segmentsOf(fields);
  const field = fields['MSH-1.1'] ?? USUAL_FIELD;
  const encoding = fields['MSH-2.1'] ?? USUAL_ENCODING;
  const names = declaredNames(segments[0] as Segment);
  const style: Style =
    origin?.declares === declaration(field, encoding, names)
      ? origin
      : {
          characters: located('MSH-18.1', 0, () => declaredSet(names)),
          width: declaredWidth(names[0] ?? ''),
          spellings: undefined,
        };
  const writer = new MessageWriter(separatorsOf(field, encoding), style);
  for (const segment of segments) {
    writer.text += segment.name === 'MSH' ? `MSH${field}${encoding}` : segment.name;
    writer.writeValues(segment);
  }
  const { width } = style;
  return bytesOf(width.unit > 1 ? Buffer.from(writer.text, 'latin1').toString() : writer.text, width);
}
