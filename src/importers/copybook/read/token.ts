import { show } from '../../../base/show.js';
import type { WirefakeError } from '../../../base/wirefake-error.js';
import { cannotImport } from '../../importer.js';

export interface Position {
  readonly file: string;
  readonly line: number;
}

export interface Token extends Position {
  /** `pseudo` is the `==` around the operands of REPLACING. */
  readonly kind: 'word' | 'literal' | 'period' | 'pseudo';
  /** A word as it was written, or the content of a literal. */
  readonly text: string;
  /** The letters before a literal's quote, such as X, in upper case. */
  readonly prefix?: string;
  /** No space parts it from the token before, as in `X(10)` and `:TAG:-NAME`. */
  readonly glued: boolean;
}

export type Warn = (at: Position, text: string) => void;

export function refusal({ file, line }: Position, cause: string): WirefakeError {
  return Object.assign(cannotImport(`${file}:${line}`, cause), { line });
}

/** A word in upper case, or '' for any other token. */
export function wordOf(token: Token | undefined): string {
  return token?.kind === 'word' ? token.text.toUpperCase() : '';
}

export function showToken(token: Token | undefined): string {
  if (!token) return 'the end of the entry';
  return token.kind === 'literal' ? `the literal ${show(token.text)}` : show(token.text);
}

/** Reads through the tokens of one statement. */
export class Cursor {
  at = 0;

  constructor(private readonly tokens: readonly Token[]) {}

  get next(): Token | undefined {
    return this.tokens[this.at];
  }

  get word(): string {
    return wordOf(this.next);
  }

  /** Moves past the next token if it is one of these words, and gives that word. */
  accept(...words: string[]): string | undefined {
    const { word } = this;
    if (!words.includes(word)) return undefined;
    this.at++;
    return word;
  }

  take(expected: string, kind?: Token['kind']): Token {
    const { next } = this;
    if (!next || (kind && next.kind !== kind)) throw this.unexpected(expected);
    this.at++;
    return next;
  }

  expect(...words: string[]): string {
    const word = this.accept(...words);
    if (word === undefined) throw this.unexpected(words.join(' or '));
    return word;
  }

  unexpected(expected: string): WirefakeError {
    return this.refuse(`expected ${expected}, got ${showToken(this.next)}`);
  }

  refuse(cause: string): WirefakeError {
    return refusal(this.next ?? (this.tokens.at(-1) as Token), cause);
  }
}
