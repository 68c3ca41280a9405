import { isAscii, isUtf8 } from 'node:buffer';
import { FieldError } from 'wirefake';
import { BEYOND_ASCII, type CharacterSet, converted, lacks } from './character-sets.js';

// ISO 2022 switches between the sets of MSH-18 by escape sequences. Each value starts and ends in the first set.

const ESCAPE = 0x1b;
const TO_ASCII = '\x1b(B';

/**
 * The Japanese sets take the place of ASCII. iconv-lite has them as EUC-JP, which sets the high bits and puts a byte
 * of its own before each character of two of them.
 */
const japanese: Readonly<Record<string, { width: number; lead?: number }>> = {
  $B: { width: 2 },
  '$@': { width: 2 },
  '$(D': { width: 2, lead: 0x8f },
  '(I': { width: 1, lead: 0x8e },
};

/** The other sets take the bytes from 0x80 up. */
const upperHalves: Readonly<Record<string, string>> = {
  '-A': 'latin1',
  '-B': 'iso88592',
  '-C': 'iso88593',
  '-D': 'iso88594',
  '-L': 'iso88595',
  '-G': 'iso88596',
  '-F': 'iso88597',
  '-H': 'iso88598',
  '-M': 'iso88599',
  '-b': 'iso885915',
  '$)C': 'euckr',
  '$)A': 'gbk',
};

/** Six signs of JIS X 0208 have two places in Unicode. They are read as Windows has them, and written from either. */
const windowsForms: Readonly<Record<string, string>> = {
  '〜': '～',
  '−': '－',
  '‖': '∥',
  '¢': '￠',
  '£': '￡',
  '¬': '￢',
};

export function switchTo({ id }: CharacterSet): string | undefined {
  return Object.keys(upperHalves).find((sequence) => upperHalves[sequence] === id);
}

export function maskSwitched(bytes: Buffer): void {
  let hidden = false;
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes[at] as number;
    if (byte === ESCAPE) {
      const sequence = sequenceAt(bytes, at);
      if (!upperHalves[sequence]) hidden = sequence in japanese;
      for (const end = at + sequence.length; at <= end; at++) bytes[at] = (bytes[at] as number) | 0x80;
      at--;
    } else if (byte < 0x20) hidden = false;
    else if (hidden) bytes[at] = byte | 0x80;
  }
}

/** What follows the escape byte: one or two intermediate bytes, and a final one. Empty if it is no such sequence. */
function sequenceAt(bytes: Buffer, at: number): string {
  const [first = 0, second = 0, third = 0] = [bytes[at + 1], bytes[at + 2], bytes[at + 3]];
  if (first >> 4 !== 2) return '';
  if (second >= 0x30) return String.fromCharCode(first, second);
  return second >> 4 === 2 && third >= 0x30 ? String.fromCharCode(first, second, third) : '';
}

/** `sets` are those of the upper half that MSH-18 names, the first being in force at the start. */
export function switching(name: string, sets: readonly CharacterSet[], withJapanese: boolean): CharacterSet {
  const euc = converted('eucjp', name);

  const decodeJapanese = (bytes: Buffer, { width, lead }: (typeof japanese)[string]): string => {
    const raised = Buffer.allocUnsafe(bytes.length * 2);
    let length = 0;
    let within = 0;
    for (let at = 0; at < bytes.length; at++) {
      const byte = bytes[at] as number;
      const isBlank = byte <= 0x20 && within === 0;
      if (lead && within === 0 && !isBlank) raised[length++] = lead;
      raised[length++] = isBlank ? byte : byte | 0x80;
      if (!isBlank) within = within + 1 < width ? 1 : 0;
    }
    return euc.decode(raised.subarray(0, length));
  };
  const decodeUpper = (bytes: Buffer, set: CharacterSet | undefined): string => {
    if (isAscii(bytes)) return bytes.toString('latin1');
    if (set) return set.decode(bytes);
    // A message that was saved as UTF-8 keeps its MSH-18.
    if (isUtf8(bytes)) return bytes.toString();
    // JIS X 0201 has its katakana from A1 to DF.
    if (bytes.every((byte) => byte < 0x80 || (byte > 0xa0 && byte < 0xe0)))
      return converted('shiftjis', name).decode(bytes);
    throw new FieldError(`${name} has 7-bit bytes between escape sequences; is this Shift_JIS or EUC-JP?`);
  };
  const attempt = (set: CharacterSet, character: string): Buffer | undefined => {
    try {
      return set.encode(character);
    } catch {
      return undefined;
    }
  };
  /** The sequence that switches to a character's set, and its bytes there. */
  const place = (character: string): [sequence: string, bytes: string] | undefined => {
    if (!BEYOND_ASCII.test(character)) return character === '\x1b' ? undefined : ['(B', character];
    for (const set of sets) {
      const bytes = attempt(set, character);
      if (bytes) return [switchTo(set) as string, bytes.toString('latin1')];
    }
    const bytes = withJapanese ? attempt(euc, windowsForms[character] ?? character) : undefined;
    if (!bytes) return undefined;
    const sequence = Object.keys(japanese).find((one) => japanese[one]?.lead === bytes[0]);
    return [sequence ?? '$B', String.fromCharCode(...bytes.subarray(sequence ? 1 : 0).map((byte) => byte & 0x7f))];
  };

  return {
    id: 'iso2022',
    mask: maskSwitched,
    decode(bytes) {
      let text = '';
      let [upper] = sets;
      let lower: (typeof japanese)[string] | undefined;
      for (let at = 0; ; ) {
        const found = bytes.indexOf(ESCAPE, at);
        const run = bytes.subarray(at, found < 0 ? undefined : found);
        if (run.length > 0) text += lower ? decodeJapanese(run, lower) : decodeUpper(run, upper);
        if (found < 0) return text;
        const sequence = sequenceAt(bytes, found);
        const named = sets.find((set) => switchTo(set) === sequence);
        if (named) upper = named;
        else if (sequence === ')I') upper = undefined;
        else if (sequence in japanese || sequence === '(B' || sequence === '(J') lower = japanese[sequence];
        else throw new FieldError(`ESC ${sequence} switches to no set of ${name}`, { offset: found });
        at = found + 1 + sequence.length;
      }
    },
    encode(text) {
      const first = sets[0] && switchTo(sets[0]);
      const places = new Map<string, ReturnType<typeof place>>();
      let [written, lower, upper] = ['', '(B', first];
      for (const character of text) {
        const found = places.get(character) ?? place(character);
        if (!found) throw lacks(name, text, (other) => other !== character);
        places.set(character, found);
        const [sequence, bytes] = found;
        const isUpper = sequence in upperHalves;
        const wanted = isUpper ? '(B' : sequence;
        if (wanted !== lower) written += `\x1b${wanted}`;
        if (isUpper && sequence !== upper) written += `\x1b${sequence}`;
        [lower, upper] = [wanted, isUpper ? sequence : upper];
        written += bytes;
      }
      return Buffer.from(
        `${written}${lower === '(B' ? '' : TO_ASCII}${upper === first ? '' : `\x1b${first}`}`,
        'latin1',
      );
    },
  };
}
