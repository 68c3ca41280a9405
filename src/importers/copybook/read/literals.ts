import type { Literal, ValueRange } from './entry.js';
import { type Cursor, refusal, type Token, wordOf } from './token.js';

/** The constants of level 78, by name. */
export type Constants = ReadonlyMap<string, Literal>;

const NUMBER = /^[+-]?(\d+([.,]\d+)?|[.,]\d+)(E[+-]?\d{1,2})?$/;

const figurative: readonly [RegExp, Literal][] = [
  [/^ZERO(E?S)?$/, { kind: 'zero' }],
  [/^SPACES?$/, { kind: 'text', text: ' ', all: true }],
  [/^QUOTES?$/, { kind: 'text', text: '"', all: true }],
  [/^(LOW-VALUES?|NULLS?)$/, { kind: 'bytes', bytes: Buffer.of(0x00), all: true }],
  [/^HIGH-VALUES?$/, { kind: 'bytes', bytes: Buffer.of(0xff), all: true }],
];

function quotedLiteral(token: Token): Literal {
  const { prefix, text } = token;
  if (prefix === 'Z') return { kind: 'text', text: `${text}\0` };
  if (!prefix?.endsWith('X') && prefix !== 'H') return { kind: 'text', text };
  if (text.length % 2 || /[^\da-f]/i.test(text))
    throw refusal(token, `a hexadecimal literal needs pairs of hex digits`);
  return prefix === 'H'
    ? { kind: 'number', text: String(BigInt(`0x0${text}`)) }
    : { kind: 'bytes', bytes: Buffer.from(text, 'hex') };
}

function literalOf(token: Token | undefined, constants: Constants): Literal | undefined {
  if (token?.kind === 'literal') return quotedLiteral(token);
  const word = wordOf(token);
  // Under DECIMAL-POINT IS COMMA, which a copybook cannot show, the comma is the point.
  if (NUMBER.test(word)) return { kind: 'number', text: word.replace(',', '.') };
  return figurative.find(([pattern]) => pattern.test(word))?.[1] ?? constants.get(word);
}

export function readLiteral(cursor: Cursor, constants: Constants): Literal {
  const all = cursor.accept('ALL') !== undefined;
  const literal = literalOf(cursor.next, constants);
  if (!literal) throw cursor.unexpected('a literal');
  cursor.at++;
  if (literal.kind === 'text' && cursor.accept('&')) {
    let { text } = literal;
    do text += cursor.take('a literal', 'literal').text;
    while (cursor.accept('&'));
    return { kind: 'text', text };
  }
  return all && (literal.kind === 'text' || literal.kind === 'bytes') ? { ...literal, all } : literal;
}

/** The values of a level 88. */
export function readRanges(cursor: Cursor, constants: Constants): ValueRange[] {
  const ranges: ValueRange[] = [];
  do {
    if (/^\d+(,\d+)+$/.test(cursor.word)) {
      for (const text of cursor.take('').text.split(',')) ranges.push({ from: { kind: 'number', text } });
      continue;
    }
    const from = readLiteral(cursor, constants);
    ranges.push({ from, to: cursor.accept('THRU', 'THROUGH') ? readLiteral(cursor, constants) : undefined });
  } while (cursor.word === 'ALL' || literalOf(cursor.next, constants));
  return ranges;
}
