const CR = 13;
const LF = 10;

/** Spaces, line ends, and the padding and end-of-file bytes that come with them. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what it looks for
const BLANKS = /[\0\t-\r\x1a\x1c \ufeff]*/y;
const SEGMENT_START = /[A-Z][A-Z0-9]{2}/y;
const LINE_END = /[\r\n]/g;

/** The first offset from `at` on that is not blank. */
export function skipBlanks(text: string, at: number): number {
  const code = text.charCodeAt(at);
  if (code > 0x20 && code < 0xfeff) return at;
  BLANKS.lastIndex = at;
  return BLANKS.test(text) ? BLANKS.lastIndex : text.length;
}

export function firstLineEnd(text: string, from: number): number {
  LINE_END.lastIndex = from;
  return LINE_END.test(text) ? LINE_END.lastIndex - 1 : text.length;
}

/**
 * Tells where segments end. The standard has CR, but senders use LF and CRLF too, mix them, and put a bare one in
 * text. So the kind that ends the header always ends a segment, and the other does where a segment or nothing follows.
 */
export class LineEnds {
  readonly #usual: number;
  /** The blanks up to here are known to be text. */
  #textUntil = 0;

  constructor(
    private readonly text: string,
    headerEnd: number,
    private readonly fieldSeparator: string,
  ) {
    this.#usual = text.charCodeAt(headerEnd) === LF ? LF : CR;
  }

  /** Whether the CR or LF at this offset ends a segment. */
  at(offset: number): boolean {
    const { text } = this;
    if (text.charCodeAt(offset) === this.#usual) return true;
    if (offset < this.#textUntil) return false;
    const next = skipBlanks(text, offset);
    SEGMENT_START.lastIndex = next;
    if (next === text.length) return true;
    // An indented line, or a word of three capitals at the end of a value, is more likely text.
    const startsLine = text.charCodeAt(next - 1) === CR || text.charCodeAt(next - 1) === LF;
    if (startsLine && text[next + 3] === this.fieldSeparator && SEGMENT_START.test(text)) return true;
    this.#textUntil = next;
    return false;
  }
}
