import type { Fields } from '../../base/message-value.js';
import { type Recipe, remake } from './recipe.js';

/**
 * What shows a change to be right, where there is no `where` to tell. By default, that the bytes then decode.
 * `cut`: that they make whole frames is enough. `firm`: they must decode as a message that finds its own end.
 * `marked`: which also has constants. `where`: only a `where` can.
 */
export type Proof = 'cut' | 'firm' | 'marked' | 'where';

/** A neighbour of a built-in field or framing. */
export interface Change {
  /** Follows "may". */
  readonly why: string;
  /** May throw, if there is no such declaration. */
  use(): object;
  readonly proof?: Proof | undefined;
  /** Changes of one family are also tried all together, since a peer has one byte order and one character set. */
  readonly family?: string | undefined;
  /** Whether a value that the new field reads is evidence for it, and no accident. */
  readonly only?: ((value: never, raw: Buffer) => boolean) | undefined;
  /** It would also take up the surplus of a neighbour, so it is tried after the changes of all other fields. */
  readonly last?: boolean | undefined;
  /** In place of the usual sentence. */
  readonly hint?: string | undefined;
}

export type Traits = Omit<Change, 'why' | 'use'>;

export function change(why: string, use: () => object, traits?: Traits): Change {
  return { why, use, ...traits };
}

/** Options with some replaced, or removed by undefined. */
export function patched(options: unknown, patch: Fields): Fields | undefined {
  const entries = Object.entries({ ...(options as Fields), ...patch }).filter(([, value]) => value !== undefined);
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

export function withArgument(recipe: Recipe, at: number, value: unknown): object {
  return remake(recipe, Object.assign([...(recipe.args ?? [])], { [at]: value }));
}

export type Tweak = (why: string, patch: Fields, traits?: Traits) => Change;

/** Makes changes to the options that are argument `at`. */
export function tweaker(recipe: Recipe, at: number): Tweak {
  return (why, patch, traits) => change(why, () => withArgument(recipe, at, patched(recipe.args?.[at], patch)), traits);
}

/** The ways in which lines and records end. The longest comes first, since it holds the next two. */
export function lineEnds(): [end: string, why: string][] {
  const names = { CRLF: '\r\n', LF: '\n', CR: '\r', 'a zero': '\0', ETX: '\x03', 'an EBCDIC NL': '\x15' };
  return Object.entries(names).map(([name, end]) => [end, `end in ${name}`]);
}
