import type { CodeLine } from './source-format.js';
import { refusal, type Token } from './token.js';

/** Parentheses and colons stand alone, which is what lets REPLACING find a tag inside a name. */
const WORD = /[():]|(?:[^\s():'"=.,;*]|=(?!=)|\*(?!>)|[.,;](?![\s'"]|==|\*>|$))+/y;
const LITERAL_START = /(NX|UX|[XNGZUH])?(["'])/iy;

interface OpenLiteral {
  readonly start: Omit<Token, 'text'>;
  readonly quote: string;
  text: string;
}

function match(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

/** Adds to a literal up to its closing quote, and gives the index after that, or -1 if the line ends first. */
function readLiteral(literal: OpenLiteral, text: string, from: number): number {
  for (let at = from; ; ) {
    const end = text.indexOf(literal.quote, at);
    literal.text += text.slice(at, end < 0 ? undefined : end);
    if (end < 0 || text[end + 1] !== literal.quote) return end < 0 ? -1 : end + 1;
    literal.text += literal.quote;
    at = end + 2;
  }
}

function unclosed({ start }: OpenLiteral): Error {
  return refusal(start, 'a literal has no closing quote, and the next line does not continue it');
}

/** Joins each continuation line to the one before, except within a literal, where the spaces count. */
function joined(lines: readonly CodeLine[]): CodeLine[] {
  const whole: CodeLine[] = [];
  for (const line of lines) {
    const before = whole.at(-1);
    const text = line.text.trimStart();
    if (!line.continues || !before) whole.push(line);
    else if (!/^[NG]?["']/i.test(text)) whole[whole.length - 1] = { ...before, text: before.text.trimEnd() + text };
    // A doubled quote may be split over the margin.
    else if (text[1] === text[0] && before.text.endsWith(text.charAt(0)) && text[2] !== '.') {
      whole[whole.length - 1] = { ...before, text: before.text + text.slice(1) };
    } else whole.push({ ...line, text });
  }
  return whole;
}

/** COBOL's text words. A comma, semicolon or period is a separator only before a space. */
export function tokenise(lines: readonly CodeLine[]): Token[] {
  const tokens: Token[] = [];
  let open: OpenLiteral | undefined;
  for (const { file, line, text, continues } of joined(lines)) {
    let [at, glued] = [0, false];
    if (open && !continues) throw unclosed(open);
    if (open) at = text.indexOf(open.quote) + 1;
    if (open && (at === 0 || at > 2)) throw unclosed(open);
    while (open || at < text.length) {
      const place = { file, line, glued };
      glued = true;
      const start = open ? null : match(LITERAL_START, text, at);
      if (start) {
        const prefix = start[1]?.toUpperCase() ?? '';
        open = { start: { ...place, kind: 'literal', prefix }, quote: start[2] as string, text: '' };
        at += start[0].length;
      }
      if (open) {
        at = readLiteral(open, text, at);
        if (at < 0) break;
        tokens.push({ ...open.start, text: open.text });
        open = undefined;
        continue;
      }
      if (text.startsWith('*>', at)) break;
      const afterLiteral = place.glued && tokens.at(-1)?.kind === 'literal' && /[.,;]/.test(text.charAt(at));
      const word = afterLiteral ? undefined : match(WORD, text, at)?.[0];
      if (word) tokens.push({ ...place, kind: 'word', text: word });
      else if (text[at] === '=') tokens.push({ ...place, kind: 'pseudo', text: '==' });
      else if (text[at] === '.') tokens.push({ ...place, kind: 'period', text: '.' });
      else glued = false;
      at += word?.length ?? (text[at] === '=' ? 2 : 1);
      while (!glued && text[at] === ' ') at++;
    }
  }
  if (open) throw unclosed(open);
  return tokens;
}
