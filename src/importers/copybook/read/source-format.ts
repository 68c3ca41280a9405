import { show } from '../../../base/show.js';
import type { sourceFormats } from '../choices.js';
import { type Position, refusal } from './token.js';

export type SourceFormat = (typeof sourceFormats)[number];

/** The part of a line that is code. */
export interface CodeLine extends Position {
  readonly text: string;
  readonly continues: boolean;
}

const MARGIN = 72;
const CLAUSE_WORD =
  /\b(PIC|PICTURE|COMP|COMPUTATIONAL|BINARY|PACKED|OCCURS|DEPENDING|REDEFINES|SYNC|SYNCHRONIZED|SIGN|LEADING|SEPARATE|VALUE|NATIONAL|JUST|JUSTIFIED|BLANK)\b|['"]/i;

function withoutTabs(line: string, width: number): string {
  let added = 0;
  return line.replace(/\t/g, (_, at: number) => {
    const spaces = width - ((at + added) % width);
    added += spaces - 1;
    return ' '.repeat(spaces);
  });
}

/** The format that a directive asks for. */
function directed(line: string): SourceFormat | undefined {
  const found =
    /^.{0,72}?(?:>> ?SOURCE +(?:FORMAT +)?(?:IS +)?|\$ ?SET +SOURCEFORMAT ?["'(])(FIXED|VARIABLE|FREE)\b/i.exec(line);
  return found && !found[0].includes('*') ? (found[1]?.toLowerCase() as SourceFormat) : undefined;
}

/** In variable format, columns 73 to 80 may still hold a sequence number. */
function isIdentification(tail: string): boolean {
  return /^[\w#@$ ]{0,8}$/.test(tail.trimEnd()) && /\d/.test(tail) && !CLAUSE_WORD.test(tail);
}

function codeOf(line: string, format: SourceFormat, at: Position): CodeLine | undefined {
  if (format === 'free') return /^ *(\*|\/( |$))/.test(line) ? undefined : { ...at, text: line, continues: false };
  const indicator = line[6] ?? ' ';
  if ('*/Dd'.includes(indicator)) return undefined;
  if (indicator !== ' ' && indicator !== '-') {
    if (/^ *\*/.test(line)) return undefined;
    throw refusal(at, `column 7 holds ${show(indicator)}, where fixed format has a space, *, /, - or D`);
  }
  const tail = line.slice(MARGIN);
  const numbered =
    isIdentification(tail) && (/^\d+ *$/.test(tail) ? tail.trim().length === 8 : /[ .]/.test(line[MARGIN - 1] ?? ''));
  // A literal that is continued runs up to the margin, even if an editor has trimmed the line.
  const text = (format === 'fixed' || numbered ? line.slice(0, MARGIN) : line).padEnd(MARGIN).slice(7);
  return /^ *(\*[ *>-]|$)/.test(text) ? undefined : { ...at, text, continues: indicator === '-' };
}

export function codeLines(lines: readonly string[], file: string, first: SourceFormat, tabWidth: number): CodeLine[] {
  const code: CodeLine[] = [];
  let format = first;
  for (const [index, raw] of lines.entries()) {
    const line = withoutTabs(raw, tabWidth);
    const at = { file, line: index + 1 };
    const asked = directed(line);
    format = asked ?? format;
    if (asked) continue;
    if (/^(.{6})? *(>>|\$ ?(SET|IF)\b)/i.test(line) && !/^.{0,6}\*/.test(line)) {
      throw refusal(at, `the directive ${show(line.trim())} may change the layout, and is not supported`);
    }
    const kept = codeOf(line, format, at);
    if (kept && !/^ *(EJECT|SKIP[123]|TITLE +(["']).*\2)\.? *$/i.test(kept.text)) code.push(kept);
  }
  return code;
}

/** Whether an entry starts in the columns where fixed format has its sequence number. */
export function startsEarly(lines: readonly string[]): boolean {
  return lines.some((line) => /^ {0,5}(\d\d?(\.|[ \t]+[a-z:]| *$)|COPY\s)/i.test(line));
}

/** The number of the first line that has a clause beyond column 72. */
export function clauseBeyondMargin(lines: readonly string[]): number | undefined {
  const wide = lines.map((line) => withoutTabs(line, 8));
  return wide.findIndex((line) => !/^.{0,6}[*/]/.test(line) && CLAUSE_WORD.test(line.slice(MARGIN))) + 1 || undefined;
}
