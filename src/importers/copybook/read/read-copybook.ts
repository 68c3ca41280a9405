import { readFileSync, realpathSync, statSync } from 'node:fs';
import path from 'node:path';
import { show } from '../../../base/show.js';
import { messageOf, WirefakeError } from '../../../base/wirefake-error.js';
import type { Encoding } from '../../../codec/text/charset.js';
import { cannotImport } from '../../importer.js';
import { readEntries } from './entries.js';
import type { Entry } from './entry.js';
import { linesOf } from './file-text.js';
import { findMember } from './find-member.js';
import { MOST_TOKENS, type Replacement, replace } from './replacing.js';
import { clauseBeyondMargin, codeLines, type SourceFormat, startsEarly } from './source-format.js';
import { type Directive, wholeWords, withDirectives } from './statements.js';
import { refusal, type Token, type Warn } from './token.js';
import { tokenise } from './tokenise.js';

const LARGEST_FILE = 32 * 1024 * 1024;
const DEEPEST_COPY = 50;

export interface ReadOptions {
  /** Where COPY looks, after the folder of the file that it stands in. */
  readonly folders: readonly string[];
  /** The code page of a file that is still in EBCDIC. */
  readonly ebcdic: Encoding;
  readonly format?: SourceFormat | undefined;
  readonly warn: Warn;
}

type Text = (Token | Directive)[];

/** One way to take a file. It may fail as a whole and still be right, as a part of an entry that COPY brings in. */
interface Attempt {
  readonly text?: Text;
  readonly error?: WirefakeError & { line?: number };
}

function isToken(piece: Token | Directive): piece is Token {
  return 'text' in piece;
}

function attempt(lines: readonly string[], file: string, format: SourceFormat, tabWidth: number): Attempt {
  let text: Text | undefined;
  try {
    text = withDirectives(tokenise(codeLines(lines, file, format, tabWidth)));
    readEntries(wholeWords(text.filter(isToken)), () => {}, { tagsAllowed: true });
    return { text };
  } catch (error) {
    if (error instanceof WirefakeError) return { text, error };
    throw error;
  }
}

const spelling = ({ text = [] }: Attempt): string => text.map((piece) => (isToken(piece) ? piece.text : '')).join(' ');

/** Nothing in a file says which format it has, so it is the first in which it reads well, or else reads furthest. */
function textOf(lines: readonly string[], file: string, { format, warn }: ReadOptions): Text {
  const likely: SourceFormat[] = startsEarly(lines) ? ['free', 'fixed', 'variable'] : ['fixed', 'variable', 'free'];
  const tabWidths = lines.some((line) => line.includes('\t')) ? [8, 4] : [8];
  const ways = (format ? [format] : likely).flatMap((one) => tabWidths.map((width) => [one, width] as const));
  let best: Attempt = {};
  for (const [one, tabWidth] of ways) {
    const tried = attempt(lines, file, one, tabWidth);
    if (tried.error) {
      if ((tried.error.line ?? 0) > (best.error?.line ?? -1)) best = tried;
      continue;
    }
    // Text that is all in the sequence area or in comments is no reason to believe in fixed format.
    if (tried.text?.length === 0 && best.error) continue;
    const line = one === 'fixed' && tabWidth === 8 && !format ? clauseBeyondMargin(lines) : undefined;
    const wide = line === undefined ? undefined : attempt(lines, file, 'variable', 8);
    if (line && wide && !wide.error && spelling(wide) !== spelling(tried)) {
      const advice = 'say which with --source-format fixed (it is ignored) or variable (it is code)';
      throw refusal({ file, line }, `the text past column 72 may or may not belong to the entry; ${advice}`);
    }
    const starred = one === 'free' ? -1 : lines.findIndex((text) => /^(?=.{0,5}\*).{6} +\d\d? /.test(text));
    if (starred >= 0) warn({ file, line: starred + 1 }, 'a * before column 7 is no comment, so this line is read');
    return tried.text as Text;
  }
  if (best.text) return best.text;
  throw best.error;
}

function linesIn(file: string, ebcdic: Encoding): string[] {
  try {
    if (statSync(file).size > LARGEST_FILE) throw new Error('it is over 32 MiB, which no copybook is');
    return linesOf(readFileSync(file), ebcdic);
  } catch (error) {
    throw cannotImport(file, messageOf(error));
  }
}

/** The entries of a copybook, with every COPY brought in. */
export function readCopybook(first: string, options: ReadOptions): Entry[] {
  const expanded = new Map<string, readonly Token[]>();
  let copied = 0;

  const copy = (statement: Directive & { kind: 'copy' }, chain: readonly string[]): readonly Token[] => {
    const { at, name, library, replacements } = statement;
    const folders = [...new Set([path.dirname(at.file), path.dirname(first), ...options.folders])];
    const file = findMember(name, library, folders);
    if (!file) throw refusal(at, `COPY ${show(name)} is not in ${folders.join(', ')}; --copy-path adds a folder`);
    const real = realpathSync(file);
    const circle = chain.findIndex((outer) => realpathSync(outer) === real);
    if (circle >= 0) throw refusal(at, `COPY goes in a circle: ${[...chain.slice(circle), file].join(' > ')}`);
    if (chain.length > DEEPEST_COPY) throw refusal(at, `COPY nests more than ${DEEPEST_COPY} deep`);
    const tokens = expanded.get(real) ?? expand(file, [...chain, file]);
    expanded.set(real, tokens);
    copied += tokens.length;
    if (copied > 2 * MOST_TOKENS) throw refusal(at, `COPY brings in more than ${MOST_TOKENS} words`);
    return replace(tokens, replacements);
  };

  const expand = (file: string, chain: readonly string[]): Token[] => {
    const runs: { tokens: Token[]; replacements: readonly Replacement[] }[] = [{ tokens: [], replacements: [] }];
    for (const piece of textOf(linesIn(file, options.ebcdic), file, options)) {
      const { tokens } = runs.at(-1) as (typeof runs)[number];
      if (isToken(piece)) tokens.push(piece);
      else if (piece.kind === 'replace') runs.push({ tokens: [], replacements: piece.replacements });
      else for (const token of copy(piece, chain)) tokens.push(token);
    }
    return runs.flatMap(({ tokens, replacements }) => replace(tokens, replacements));
  };

  return readEntries(wholeWords(expand(first, [first])), options.warn);
}
