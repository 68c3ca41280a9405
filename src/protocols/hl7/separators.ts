import { FieldError } from 'wirefake';
import { quote } from '../quote.js';

export const ESCAPE = 5;
export const LINE_END = 6;

export const USUAL_FIELD = '|';
export const USUAL_ENCODING = '^~\\&';

/** MSH-2 lists component, repetition, escape, subcomponent and, since version 2.7, truncation. */
const LETTERS = 'FSRETP';
const HEX = 0x58;
const CONTROLS: Readonly<Record<string, string>> = { '\r': 'X0D', '\n': 'X0A', '\x0b': 'X0B', '\x1c': 'X1C' };
const PUNCTUATION = /^[!-/:-@[-`{-~]$/;

/** Sequences that stand for no character, such as highlighting and line breaks. They stay in the text as they are. */
const FORMATTING = /(?:\.[a-z]{2} ?[+-]?\d{0,4}|[CMZ][0-9A-F]{2,64})/y;

/** The separators that a message declares in MSH-1 and MSH-2. */
export class Separators {
  /** For each ASCII code: 1 more than its index in `levels`, `ESCAPE`, `LINE_END`, or 0 if it is plain text. */
  readonly roles = new Uint8Array(0x80);
  /** What parts fields, repetitions, components and subcomponents. The last may be undeclared. */
  readonly levels: readonly (string | undefined)[];
  readonly escapeCharacter: string | undefined;
  readonly #all: string;
  /** 1 for each ASCII code that has an escape sequence. */
  readonly #escaped = new Uint8Array(0x80);
  readonly #byLetter = new Uint8Array(0x100);

  constructor(field: string, encoding: string) {
    if (!PUNCTUATION.test(field)) {
      throw new FieldError(`expected one mark of punctuation, got ${quote(field)}`, { field: 'MSH-1.1', offset: 3 });
    }
    const all = [field, ...encoding.slice(0, 6)];
    if (all.length < 3 || all.length > 6 || new Set(all).size < all.length || !all.every((c) => PUNCTUATION.test(c))) {
      const reason = `expected 2 to 5 different marks, such as ${USUAL_ENCODING}, got ${quote(encoding)}`;
      throw new FieldError(reason, { field: 'MSH-2.1', offset: 4 });
    }
    for (const [index, character] of all.entries()) this.#byLetter[LETTERS.charCodeAt(index)] = character.charCodeAt(0);
    this.#all = all.join('');
    for (const character of [...all, ...Object.keys(CONTROLS)]) this.#escaped[character.charCodeAt(0)] = 1;
    this.levels = [field, all[2], all[1], all[4]];
    this.escapeCharacter = all[3];
    for (const [index, character] of [...this.levels, all[3], '\r'].entries()) {
      if (character) this.roles[character.charCodeAt(0)] = index + 1;
    }
    this.roles[0x0a] = LINE_END;
  }

  /**
   * The bytes that `escaped` stands for. `text` is the same bytes, masked.
   * An escape character that starts no sequence stands for itself.
   */
  unescape(escaped: Buffer, text: string): Buffer {
    const mark = this.escapeCharacter;
    if (!mark || !text.includes(mark)) return escaped;
    // Bytes are much quicker to go through than a slice of a string.
    const bytes = Buffer.from(text, 'latin1');
    const markCode = mark.charCodeAt(0);
    const byLetter = this.#byLetter;
    const size = bytes.length;
    let length = 0;
    for (let at = 0; at < size; ) {
      let end = at + 1;
      if (bytes[at] === markCode) {
        while (end < size && bytes[end] !== markCode) end++;
        const first = end < size && end > at + 1 ? (bytes[at + 1] as number) : 0;
        if (end === at + 2 && byLetter[first]) {
          bytes[length++] = byLetter[first] as number;
          at = end + 1;
        } else if (first === HEX && isHex(bytes, at + 2, end)) {
          for (at += 2; at < end; at += 2) bytes[length++] = digit(bytes, at) * 16 + digit(bytes, at + 1);
          at++;
        } else if (first !== 0 && first !== HEX && isFormatting(text, at + 1, end)) end++;
      }
      while (at < end) bytes[length++] = escaped[at++] as number;
    }
    return bytes.subarray(0, length);
  }

  /** Escapes the separators, and what would end a segment or a frame. Only `formatted` text may hold formatting. */
  escape(text: string, formatted: boolean): string {
    const mark = this.escapeCharacter;
    const pieces: string[] = [];
    let done = '';
    let from = 0;
    for (let at = 0; at < text.length; at++) {
      const code = this.#escaped[text.charCodeAt(at)] ? this.#codeOf(text.charAt(at)) : undefined;
      if (!code) continue;
      if (!mark) throw new FieldError(`${quote(text[at])} needs an escape character, and MSH-2 declares none`);
      const end = formatted && code === 'E' ? text.indexOf(mark, at + 1) : -1;
      if (
        end > 0 &&
        isFormatting(text, at + 1, end) &&
        ![...text.slice(at + 1, end)].some((one) => this.#codeOf(one))
      ) {
        at = end;
        continue;
      }
      // Joined in lots, since millions of pieces would fill the heap.
      if (pieces.push(text.slice(from, at), mark, code, mark) > 8192) done += pieces.splice(0).join('');
      from = at + 1;
    }
    return from === 0 ? text : done + pieces.join('') + text.slice(from);
  }

  /** Whether the text needs neither an escape nor a character set. */
  isPlainAscii(text: string): boolean {
    for (let at = 0; at < text.length; at++) if (this.#escaped[text.charCodeAt(at)] !== 0) return false;
    return true;
  }

  #codeOf(character: string): string | undefined {
    if (character < ' ') return CONTROLS[character];
    return LETTERS[this.#all.indexOf(character)];
  }
}

/** The value of a hex digit, or -1. */
function digit(bytes: Buffer, at: number): number {
  const code = bytes[at] as number;
  if (code >= 0x30 && code <= 0x39) return code - 0x30;
  return (code | 0x20) >= 0x61 && (code | 0x20) <= 0x66 ? (code | 0x20) - 0x57 : -1;
}

function isHex(bytes: Buffer, from: number, to: number): boolean {
  if (to === from || (to - from) % 2 === 1) return false;
  for (let at = from; at < to; at++) if (digit(bytes, at) < 0) return false;
  return true;
}

function isFormatting(text: string, from: number, to: number): boolean {
  const first = text.charCodeAt(from);
  if (to - from < 3) return to - from === 1 && (first === 0x48 || first === 0x4e);
  FORMATTING.lastIndex = from;
  return FORMATTING.test(text) && FORMATTING.lastIndex >= to;
}

const usual = new Separators(USUAL_FIELD, USUAL_ENCODING);

/** Throws FieldError. */
export function separatorsOf(field: string, encoding: string): Separators {
  return field === USUAL_FIELD && encoding === USUAL_ENCODING ? usual : new Separators(field, encoding);
}
