import { isClause, isName, readClauses } from './clauses.js';
import type { Entry, Literal } from './entry.js';
import { Cursor, refusal, showToken, type Token, type Warn, wordOf } from './token.js';

/** Words that may start an entry which has no name. Any other word in that place is the name. */
const STARTS_UNNAMED = /^(PIC|PICTURE|REDEFINES|OCCURS|VALUES?|USAGE|SIGN|BLANK|COMP.*|BINARY|PACKED-DECIMAL)$/;

function isHeading(tokens: readonly Token[]): boolean {
  const [first, second] = tokens.slice(0, 2).map(wordOf);
  if (first === 'FD' || first === 'SD') return true;
  return (
    tokens.length === 2 &&
    !/^\d/.test(first ?? '') &&
    (second === 'SECTION' || (first === 'DATA' && second === 'DIVISION'))
  );
}

function readEntry(tokens: readonly Token[], context: Parameters<typeof readClauses>[2], warn: Warn): Entry {
  const cursor = new Cursor(tokens);
  const level = /^\d\d?$/.test(cursor.word) ? Number(cursor.word) : 0;
  if (!(level >= 1 && level <= 49) && ![66, 77, 78, 88].includes(level)) {
    if (wordOf(tokens[1]) === 'DIVISION')
      throw cursor.refuse('this is a program; put its records in a file of their own');
    throw cursor.unexpected('a level number (01 to 49, 66, 77 or 88)');
  }
  const { file, line } = cursor.take('');
  const start: Entry = { file, line, level };
  const { word, next } = cursor;
  if (!next || cursor.accept('FILLER')) return readClauses(cursor, start, context);
  let failure: unknown;
  if (level !== 88 && isClause(word) && STARTS_UNNAMED.test(word)) {
    try {
      const unnamed = readClauses(cursor, start, context);
      const usageFirst = /^(COMP|BINARY|PACKED)/.test(word);
      if (usageFirst && !/[XANG]/.test(unnamed.picture ?? ''))
        warn(start, `${word} is taken as the usage of a FILLER, not as a name`);
      if (!usageFirst || !/[XANG]/.test(unnamed.picture ?? '')) return unnamed;
    } catch (error) {
      failure = error;
    }
  }
  cursor.at = 2;
  if (!isName(word)) throw refusal(next, `${showToken(next)} is no name`);
  try {
    return readClauses(cursor, { ...start, name: next.text }, context);
  } catch (error) {
    throw failure ?? error;
  }
}

/** The entries that these whole words make. Constants of level 78 are put in where they are used. */
export function readEntries(words: readonly Token[], warn: Warn, { tagsAllowed = false } = {}): Entry[] {
  const entries: Entry[] = [];
  const constants = new Map<string, Literal>();
  let start = 0;
  for (const [end, { kind }] of words.entries()) {
    if (kind !== 'period') continue;
    const tokens = words.slice(start, end);
    start = end + 1;
    if (tokens.length === 0 || isHeading(tokens)) continue;
    const entry = readEntry(tokens, { constants, tagsAllowed }, warn);
    const constant = entry.level === 78 && entry.values?.[0]?.from;
    if (constant) constants.set(entry.name?.toUpperCase() ?? '', constant);
    if (entry.level !== 78) entries.push(entry);
  }
  if (start === words.length) return entries;
  readEntry(words.slice(start), { constants, tagsAllowed }, warn);
  throw refusal(words.at(-1) as Token, 'the last entry does not end in a period; the file may have been cut short');
}
