import { type Replacement, readReplacements } from './replacing.js';
import { Cursor, refusal, type Token, wordOf } from './token.js';

/** A statement that acts on the text before any entry is read. */
export type Directive =
  | { readonly kind: 'copy'; at: Token; name: string; library: string | undefined; replacements: Replacement[] }
  | { readonly kind: 'replace'; at: Token; replacements: Replacement[] };

function nameAt(cursor: Cursor): string {
  if (cursor.next?.kind === 'literal') return cursor.take('').text;
  let name = cursor.take('the name of a copybook', 'word').text;
  while (cursor.next?.glued && cursor.word) name += cursor.take('').text;
  return name;
}

function readCopy(cursor: Cursor, at: Token): Directive {
  const name = nameAt(cursor);
  const library = cursor.accept('OF', 'IN') && nameAt(cursor);
  cursor.accept('SUPPRESS');
  const replacements = cursor.accept('REPLACING') ? readReplacements(cursor) : [];
  cursor.take('a period after COPY', 'period');
  return { kind: 'copy', at, name, library, replacements };
}

/** `EXEC SQL INCLUDE` is a COPY. Any other, such as the DECLARE that DCLGEN writes, takes no room. */
function readExec(cursor: Cursor, at: Token): Directive[] {
  const name = cursor.accept('INCLUDE') && nameAt(cursor);
  while (!cursor.accept('END-EXEC')) cursor.take('END-EXEC');
  if (cursor.next?.kind === 'period') cursor.at++;
  return name ? [{ kind: 'copy', at, name, library: undefined, replacements: [] }] : [];
}

/** The tokens of one file, with each COPY and REPLACE statement read. */
export function withDirectives(tokens: readonly Token[]): (Token | Directive)[] {
  const result: (Token | Directive)[] = [];
  const cursor = new Cursor(tokens);
  while (cursor.next) {
    const before = tokens[cursor.at - 1];
    const token = cursor.take('');
    // Right after a level number it is a name, unless it reads as the statement.
    const named =
      /^\d\d?$/.test(wordOf(before)) &&
      (!cursor.word || /^(PIC|PICTURE|OCCURS|USAGE|REDEFINES|COMP(-\d)?)$/.test(cursor.word));
    const word =
      (token.glued && before?.kind === 'word') || (cursor.next?.glued && cursor.word) || named ? '' : wordOf(token);
    if (word === 'COPY') result.push(readCopy(cursor, token));
    else if (word === 'EXEC' && cursor.accept('SQL')) result.push(...readExec(cursor, token));
    else if (word === 'REPLACE' && (!before || before.kind === 'period')) {
      const replacements = cursor.accept('OFF') ? [] : readReplacements(cursor);
      cursor.take('a period after REPLACE', 'period');
      result.push({ kind: 'replace', at: token, replacements });
    } else if (token.kind === 'pseudo') throw refusal(token, '== belongs to REPLACING');
    else result.push(token);
  }
  return result;
}

/** Whole words, with the pieces that stand without a space between them joined: `X(10)`, `:TAG:-NAME`. */
export function wholeWords(tokens: readonly Token[]): Token[] {
  const words: Token[] = [];
  for (const token of tokens) {
    const before = words.at(-1);
    if (token.glued && token.kind === 'word' && before && (before.kind === 'word' || token.text.startsWith('-'))) {
      words[words.length - 1] = { ...before, kind: 'word', text: before.text + token.text };
    } else words.push(token);
  }
  return words;
}
