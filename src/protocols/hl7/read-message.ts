import { isUtf8 } from 'node:buffer';
import { FieldError } from 'wirefake';
import { located } from '../located.js';
import type { Mark } from '../mark.js';
import { quote } from '../quote.js';
import { BEYOND_ASCII, type CharacterSet, undeclared, undeclaredLatin1 } from './character-sets.js';
import { firstLineEnd, LineEnds, skipBlanks } from './lines.js';
import { declaration, keepOrigin } from './origin.js';
import { type Hl7Fields, type Hl7Path, MOST_PARTS, MOST_VALUES, SEGMENT_NAME, SegmentPaths } from './path.js';
import { type Header, readHeader } from './read-header.js';
import { ESCAPE, LINE_END } from './separators.js';

/** A value with escapes or letters beyond ASCII costs about this many plain ones, as does a switch of ISO 2022. */
const COST_OF_CONVERTING = 9;
/** A value of the MSH is written again, in the acknowledgement. */
const COST_IN_HEADER = 10;

/** The rest of a longer value, such as a document, is searched by a pattern, which is quicker once it runs. */
const LONG_VALUE = 256;

const NOTHING = Buffer.alloc(0);

class MessageReader {
  /** See `Origin`. */
  spellings: Map<string, string> | undefined;
  readonly #occurrences = new Map<string, number>();
  readonly #lineEnds: LineEnds;
  #ends: RegExp | undefined;
  #parts = 0;
  #values = 0;

  constructor(
    readonly body: Buffer,
    readonly header: Header,
    readonly fields: Hl7Fields,
    readonly mark: Mark,
  ) {
    this.#lineEnds = new LineEnds(header.text, header.end, header.field);
  }

  read(): void {
    const { text, start, field, encoding } = this.header;
    this.fields.segments.push('MSH');
    // MSH-1 and MSH-2 are the separators themselves.
    this.#set('MSH-1.1', field, start + 3, start + 4);
    this.#set('MSH-2.1', encoding, start + 4, start + 4 + encoding.length);
    let at = this.#readValues(new SegmentPaths('MSH', 1), 2, start + 4 + encoding.length);
    for (at = skipBlanks(text, at); at < text.length; at = skipBlanks(text, at)) at = this.#readSegment(at);
  }

  /** Gives the offset of its end. */
  #readSegment(start: number): number {
    const { text, field } = this.header;
    const { segments } = this.fields;
    this.#count(start, 1);
    const hasFields = text[start + 3] === field;
    const name = hasFields ? text.slice(start, start + 3) : text.slice(start, firstLineEnd(text, start)).trimEnd();
    if (name === 'MSH' || !SEGMENT_NAME.test(name)) {
      const reason = name === 'MSH' ? 'a message has one MSH' : `${quote(name.split(field, 1)[0])} is no segment name`;
      throw new FieldError(reason, { field: `segments[${segments.length}]`, offset: this.#offset(start) });
    }
    const occurrence = (this.#occurrences.get(name) ?? 0) + 1;
    this.#occurrences.set(name, occurrence);
    // The name before is the same string again, which spares one for each OBX.
    segments.push(segments.at(-1) === name ? (segments.at(-1) as string) : name);
    return hasFields ? this.#readValues(new SegmentPaths(name, occurrence), 0, start + 3) : start + 3;
  }

  /** Reads from the end of field `before` to the end of the segment, and gives that offset. */
  #readValues(paths: SegmentPaths, before: number, start: number): number {
    const { text, separators } = this.header;
    const { roles, escapeCharacter } = separators;
    let [field, repetition, component, subcomponent] = [before, 1, 1, 1];
    let from = start;
    let plain = true;
    for (let at = start; ; at++) {
      const code = at < text.length ? text.charCodeAt(at) : -1;
      const role = code < 0 ? LINE_END : code < 0x80 ? (roles[code] as number) : ESCAPE;
      if (role === 0 || role === ESCAPE) {
        plain &&= role === 0;
        if (at - from < LONG_VALUE) continue;
        const end = this.#endOfValue(at);
        plain &&= !BEYOND_ASCII.test(text.slice(at, end)) && !text.slice(at, end).includes(escapeCharacter ?? '\r');
        at = end - 1;
        continue;
      }
      if (role === LINE_END && code >= 0 && !this.#lineEnds.at(at)) {
        this.#count(at, 1);
        continue;
      }
      if (at > from) {
        const path = paths.at(field, repetition, component, subcomponent);
        this.#set(path, plain ? text.slice(from, at) : this.#converted(path, from, at, before > 0), from, at);
      }
      if (role === LINE_END) return at;
      this.#count(at, before > 0 ? COST_IN_HEADER : 1);
      if (role === 1) field++;
      repetition = role < 2 ? 1 : role === 2 ? repetition + 1 : repetition;
      component = role < 3 ? 1 : role === 3 ? component + 1 : component;
      subcomponent = role < 4 ? 1 : subcomponent + 1;
      from = at + 1;
      plain = true;
    }
  }

  #endOfValue(from: number): number {
    const { text, separators } = this.header;
    this.#ends ??= new RegExp(`[\\r\\n${separators.levels.map((one) => (one ? `\\${one}` : '')).join('')}]`, 'g');
    this.#ends.lastIndex = from;
    return this.#ends.test(text) ? this.#ends.lastIndex - 1 : text.length;
  }

  #converted(path: string, from: number, to: number, inHeader: boolean): string {
    const { text, width, separators, characters } = this.header;
    const offset = this.#offset(from);
    const wide = width.unit > 1;
    const piece = text.slice(from, to);
    const bytes = wide ? Buffer.from(piece) : this.body.subarray(offset, offset + to - from);
    const spelling = wide || inHeader ? bytes.toString('latin1') : '';
    const unescaped = separators.unescape(bytes, wide ? spelling : piece);
    this.#count(from, COST_OF_CONVERTING);
    const switches = characters.id === 'iso2022' ? unescaped : NOTHING;
    for (let at = switches.indexOf(0x1b); at >= 0; at = switches.indexOf(0x1b, at + 1))
      this.#count(from, COST_OF_CONVERTING);
    const value = located(path, offset, () => characters.decode(unescaped));
    if (inHeader) this.spellings = (this.spellings ?? new Map()).set(value, spelling);
    return value;
  }

  #set(path: string, value: string, from: number, to: number): void {
    // Escape sequences that only switch sets leave nothing.
    if (value === '') return;
    if (++this.#values > MOST_VALUES) throw this.#tooLong(from, `${MOST_VALUES} values`);
    this.fields[path as Hl7Path] = value;
    this.mark(path, this.#offset(from), (to - from) * this.header.width.unit);
  }

  #offset(at: number): number {
    const { bom, unit } = this.header.width;
    return bom.length + at * unit;
  }

  #count(at: number, parts: number): void {
    this.#parts += parts;
    if (this.#parts > MOST_PARTS) throw this.#tooLong(at, `${MOST_PARTS} segments and separators`);
  }

  #tooLong(at: number, limit: string): FieldError {
    return new FieldError(`a message may have at most ${limit}`, {
      code: 'MESSAGE_TOO_LONG',
      field: 'segments',
      offset: this.#offset(at),
    });
  }
}

/** Reads into `fields`. `forced` is for text that was never in the character set that it declares. Throws FieldError. */
export function readMessage(body: Buffer, fields: Hl7Fields, mark: Mark = () => {}, forced?: CharacterSet): Hl7Fields {
  const header = readHeader(body, forced);
  const reader = new MessageReader(body, header, fields, mark);
  reader.read();
  const { width, characters, field, encoding, names } = header;
  keepOrigin(fields.segments, {
    bytes: body,
    width,
    characters: characters === undeclared && !isUtf8(body) ? undeclaredLatin1 : characters,
    declares: declaration(field, encoding, names),
    spellings: reader.spellings,
  });
  return fields;
}
