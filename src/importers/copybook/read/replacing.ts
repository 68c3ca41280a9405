import { type Cursor, refusal, type Token, wordOf } from './token.js';

/** Ten thousand fields take about a tenth of this. */
export const MOST_TOKENS = 1_000_000;

export interface Replacement {
  /** `LEADING` and `TRAILING` replace a part of one word. */
  readonly part: string | undefined;
  readonly from: readonly Token[];
  readonly to: readonly Token[];
}

function operand(cursor: Cursor): Token[] {
  const first = cursor.take('a word, a literal or ==text==');
  const tokens = first.kind === 'pseudo' ? [] : [first];
  if (first.kind !== 'pseudo') while (cursor.next?.glued && cursor.word) tokens.push(cursor.take(''));
  else for (let token = cursor.take('=='); token.kind !== 'pseudo'; token = cursor.take('==')) tokens.push(token);
  return tokens;
}

/** The operands of REPLACING or REPLACE, up to the period. */
export function readReplacements(cursor: Cursor): Replacement[] {
  const replacements: Replacement[] = [];
  do {
    const part = cursor.accept('LEADING', 'TRAILING');
    const from = operand(cursor);
    if (from.length === 0) throw cursor.refuse('the text to replace is empty');
    cursor.expect('BY');
    replacements.push({ part, from, to: operand(cursor) });
  } while (cursor.next && cursor.next.kind !== 'period');
  return replacements;
}

function isSame(one: Token, other: Token | undefined): boolean {
  if (one.kind !== other?.kind) return false;
  return one.kind === 'word' ? wordOf(one) === wordOf(other) : one.text === other.text && one.prefix === other.prefix;
}

const spelling = (tokens: readonly Token[]): string => tokens.map(({ text }) => text).join('');

/** What replaces the tokens from `at` on, and how many of them. */
function applied({ part, from, to }: Replacement, tokens: readonly Token[], at: number): [Token[], number] | undefined {
  const token = tokens[at] as Token;
  if (!part || from.length > 1) {
    if (!from.every((wanted, index) => isSame(wanted, tokens[at + index]))) return undefined;
    const { file, line } = token;
    return [
      to.map((one, index) => ({ ...one, file, line, glued: index === 0 ? token.glued : one.glued })),
      from.length,
    ];
  }
  const [word, old] = [wordOf(token), spelling(from).toUpperCase()];
  if (!(part === 'LEADING' ? word.startsWith(old) : word.endsWith(old))) return undefined;
  const { text } = token;
  const changed =
    part === 'LEADING' ? spelling(to) + text.slice(old.length) : text.slice(0, -old.length) + spelling(to);
  return [changed ? [{ ...token, text: changed }] : [], 1];
}

export function replace(tokens: readonly Token[], replacements: readonly Replacement[]): readonly Token[] {
  if (replacements.length === 0) return tokens;
  const result: Token[] = [];
  /** What was removed had a space before it, which must stay. */
  let parted = false;
  for (let at = 0; at < tokens.length; ) {
    const token = tokens[at] as Token;
    let found: ReturnType<typeof applied>;
    for (const replacement of replacements) found ??= applied(replacement, tokens, at);
    const [put, taken] = found ?? [[token], 1];
    for (const [index, one] of put.entries()) result.push(parted && index === 0 ? { ...one, glued: false } : one);
    parted = put.length === 0 && (parted || !token.glued);
    at += taken;
    if (result.length > MOST_TOKENS) throw refusal(token, `replacing makes more than ${MOST_TOKENS} words`);
  }
  return result;
}
