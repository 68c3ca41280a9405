import type { Entry, Reference } from './entry.js';
import { type Constants, readLiteral, readRanges } from './literals.js';
import { type Cursor, showToken } from './token.js';

export interface ClauseContext {
  readonly constants: Constants;
  /** While a file is tried by itself, a tag such as `:SIZE:` may stand for anything. */
  readonly tagsAllowed?: boolean | undefined;
}

type Clause = (cursor: Cursor, entry: Entry, context: ClauseContext) => Partial<Entry>;

const sameAs: Readonly<Record<string, string>> = {
  BINARY: 'COMP',
  'COMP-4': 'COMP',
  'PACKED-DECIMAL': 'COMP-3',
  'PROGRAM-POINTER': 'FUNCTION-POINTER',
};
const USAGE =
  /^(BINARY(-(CHAR|SHORT|LONG|DOUBLE))?|COMP(UTATIONAL)?(-[1-6X])?|PACKED-DECIMAL|DISPLAY(-1)?|NATIONAL|UTF-8|INDEX|FLOAT-(SHORT|LONG)|((FUNCTION|PROCEDURE|PROGRAM)-)?POINTER|POINTER-32|OBJECT)$/;

/** Words that change a layout in some compiler, and so must not pass for one more name of an index or key. */
const UNSUPPORTED = /^(COMP(UTATIONAL)?-\w|(FLOAT|BINARY|SIGNED|UNSIGNED)-.*|DYNAMIC|TYPEDEF|SAME|LIKE|BIT|ANY)$/;
const PHRASES = ['DEPENDING', 'ASCENDING', 'DESCENDING', 'INDEXED'];

export function isName(word: string): boolean {
  return /^[\p{L}\p{M}\p{N}_#@$:()-]+$/u.test(word) && /[\p{L}#@$]|\d-+\d/u.test(word);
}

function readName(cursor: Cursor): string {
  if (!isName(cursor.word)) throw cursor.unexpected('a name');
  return cursor.take('').text.toUpperCase();
}

function readReference(cursor: Cursor): Reference {
  const names = [readName(cursor)];
  while (cursor.accept('OF', 'IN')) names.push(readName(cursor));
  return names;
}

const isTag = (cursor: Cursor, { tagsAllowed }: ClauseContext) => tagsAllowed && /^:.+:$/.test(cursor.word);

function wholeOf(word: string, { constants }: ClauseContext): string {
  const constant = constants.get(word.toUpperCase());
  return constant?.kind === 'number' ? constant.text : word;
}

function readTimes(cursor: Cursor, context: ClauseContext): number {
  const times = isTag(cursor, context) ? '1' : wholeOf(cursor.word, context);
  if (!/^\+?\d+$/.test(times)) throw cursor.unexpected('a whole number after OCCURS');
  cursor.at++;
  return Number(times);
}

const occurs: Clause = (cursor, _, context) => {
  const first = readTimes(cursor, context);
  const second = cursor.accept('TO') ? readTimes(cursor, context) : undefined;
  cursor.accept('TIMES');
  let dependingOn: Reference | undefined;
  while (PHRASES.includes(cursor.word)) {
    const word = cursor.expect(...PHRASES);
    for (const noise of ['ON', 'KEY', 'IS', 'BY']) cursor.accept(noise);
    const reference = readReference(cursor);
    if (word === 'DEPENDING') dependingOn = reference;
    const more = () =>
      isName(cursor.word) && !isClause(cursor.word) && !PHRASES.includes(cursor.word) && !UNSUPPORTED.test(cursor.word);
    while (word !== 'DEPENDING' && more()) readReference(cursor);
  }
  const [min, max] = second === undefined ? [undefined, first] : [first, second];
  if (max < Math.max(min ?? 1, 1))
    throw cursor.refuse(`a table cannot have at most ${max} items${min ? ` and at least ${min}` : ''}`);
  if (min !== undefined && !dependingOn) throw cursor.refuse(`OCCURS ${min} TO ${max} needs DEPENDING ON`);
  return { occurs: { min, max, dependingOn } };
};

const picture: Clause = (cursor, _, context) => {
  cursor.accept('IS');
  let { text } = cursor.take('a picture', 'word');
  // Compilers forgive `PIC X (10)` and `PIC X( 10 )`.
  while (cursor.word && (/^[()]/.test(cursor.word) || text.endsWith('('))) text += cursor.take('').text;
  return { picture: text.replace(/\(([^()]+)\)/g, (__, size) => `(${wholeOf(size, context)})`).toUpperCase() };
};

const usage: Clause = (cursor) => {
  if (!USAGE.test(cursor.word)) throw cursor.refuse(`the usage ${showToken(cursor.next)} is not supported`);
  const word = cursor.take('').text.toUpperCase().replace('UTATIONAL', '');
  if (word === 'OBJECT' && cursor.expect('REFERENCE') && isName(cursor.word) && !isClause(cursor.word)) cursor.at++;
  const unsigned = word.startsWith('BINARY-') && cursor.accept('SIGNED', 'UNSIGNED') === 'UNSIGNED';
  return { usage: `${sameAs[word] ?? word}${unsigned ? ' UNSIGNED' : ''}` };
};

const sign: Clause = (cursor) => {
  const leading = cursor.expect('LEADING', 'TRAILING') === 'LEADING';
  const separate = cursor.accept('SEPARATE') !== undefined;
  if (separate) cursor.accept('CHARACTER');
  return { sign: { leading, separate } };
};

const value: Clause = (cursor, { level }, context) => {
  cursor.accept('IS', 'ARE');
  if (isTag(cursor, context) && cursor.take('')) return { values: [] };
  if (level !== 88) return { values: [{ from: readLiteral(cursor, context.constants) }] };
  const values = readRanges(cursor, context.constants);
  for (const noise of ['WHEN', 'SET', 'TO']) cursor.accept(noise);
  if (cursor.accept('FALSE')) {
    cursor.accept('IS');
    readLiteral(cursor, context.constants);
  }
  return { values };
};

/** A clause that follows some words which may be left out. */
function after(noise: string[], clause: Clause): Clause {
  return (cursor, entry, context) => {
    for (const word of noise) cursor.accept(word);
    return clause(cursor, entry, context);
  };
}

const dateFormat: Clause = (cursor) => {
  cursor.expect('FORMAT');
  cursor.accept('IS');
  cursor.take('a pattern', 'word');
  return {};
};

const nothing: Clause = () => ({});
const synchronised = after(['LEFT', 'RIGHT'], () => ({ sync: true }));
const justified = after(['RIGHT'], () => ({ justified: true }));

/** By the word that starts them, which has been read. */
const clauses = new Map<string, Clause>([
  ['PIC', picture],
  ['PICTURE', picture],
  ['USAGE', after(['IS'], usage)],
  ['GROUP-USAGE', after(['IS'], usage)],
  ['OCCURS', occurs],
  ['REDEFINES', (cursor) => ({ redefines: readName(cursor) })],
  [
    'RENAMES',
    (cursor) => ({
      renames: [readReference(cursor), cursor.accept('THRU', 'THROUGH') ? readReference(cursor) : undefined],
    }),
  ],
  ['VALUE', value],
  ['VALUES', value],
  ['SIGN', after(['IS'], sign)],
  ['SYNC', synchronised],
  ['SYNCHRONIZED', synchronised],
  ['SYNCHRONISED', synchronised],
  ['JUST', justified],
  ['JUSTIFIED', justified],
  ['BLANK', after(['WHEN'], (cursor) => (cursor.expect('ZERO', 'ZEROS', 'ZEROES') ? { blankWhenZero: true } : {}))],
  // These say nothing of the bytes.
  ['IS', nothing],
  ['DATE', dateFormat],
  ['EXTERNAL', nothing],
  ['GLOBAL', nothing],
  ['VOLATILE', nothing],
  ['BASED', nothing],
]);

export function isClause(word: string): boolean {
  return clauses.has(word) || USAGE.test(word) || word === 'LEADING' || word === 'TRAILING';
}

/** Reads the clauses up to the end of the entry. One that is not known might change the layout, so it is refused. */
export function readClauses(cursor: Cursor, start: Entry, context: ClauseContext): Entry {
  const entry = { ...start };
  while (cursor.next) {
    const { word, next } = cursor;
    if (/^\d\d?$/.test(word)) throw cursor.refuse(`a period is missing before level ${word}`);
    if (!isClause(word)) throw cursor.refuse(`${showToken(next)} is no clause that can be laid out`);
    const clause = clauses.get(word);
    if (clause) cursor.at++;
    const read = (clause ?? (USAGE.test(word) ? usage : sign))(cursor, entry, context);
    if (Object.keys(read).some((key) => key in entry)) throw cursor.refuse(`${word} repeats a clause of this entry`);
    Object.assign(entry, read);
  }
  return entry;
}
