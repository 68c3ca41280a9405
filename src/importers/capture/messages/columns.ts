import { field } from '../../../index.js';
import { type Code, call } from '../code.js';

const SHORTEST_TEXT = 4;
const MOST_RUNS = 40;
const SAMPLED = 200;

export type Charset = 'latin1' | 'cp037';

const SIGNS = {
  latin1: { any: /^[ -~\t\r\n]*$/, word: /[A-Za-z0-9]/g, blank: / /g },
  cp037: {
    any: /^[\x40\x4b-\x50\x5a-\x61\x6b-\x6f\x7a-\x7f\x81-\x89\x91-\x99\xa2-\xa9\xc1-\xc9\xd1-\xd9\xe2-\xe9\xf0-\xf9]*$/,
    word: /[\x81-\x89\x91-\x99\xa2-\xa9\xc1-\xc9\xd1-\xd9\xe2-\xe9\xf0-\xf9]/g,
    blank: /\x40/g,
  },
};
const CHARSETS = ['latin1', 'cp037'] as const;

/** The character set in which all of these are text, with enough letters, digits and blanks. */
export function charsetOf(samples: readonly Buffer[]): Charset | undefined {
  const text = samples.map((bytes) => bytes.toString('latin1', 0, 4096)).join('');
  return CHARSETS.find((name) => {
    const { any, word, blank } = SIGNS[name];
    const [words, blanks] = [text.match(word)?.length ?? 0, text.match(blank)?.length ?? 0];
    return any.test(text) && words > 0 && words + blanks >= text.length * 0.4;
  });
}

export function textField(size: number | 'rest', charset: Charset): Code {
  return call('field.text', field.text, size, ...(charset === 'latin1' ? [] : [{ encoding: charset }]));
}

/** A field, and the word that its name starts with. */
export interface Run {
  readonly name: string;
  readonly at: number;
  readonly code: Code;
}

/** The bytes from `start` on as runs of text, and bytes for the rest. Without `end`, they run to each message's own. */
export function runsIn(all: readonly Buffer[], start: number, end?: number): Run[] {
  const bodies = all.length > SAMPLED ? all.filter((_, at) => at % Math.ceil(all.length / SAMPLED) === 0) : all;
  const common = end ?? all.reduce((least, { length }) => Math.min(least, length), Infinity);
  const open = end === undefined;
  const slices = (from: number, to?: number): Buffer[] => bodies.map((body) => body.subarray(from, to));
  const runs: Run[] = [];
  let at = start;
  const add = (upTo: number | undefined, charset?: Charset): void => {
    const size = upTo === undefined ? 'rest' : upTo - at;
    const code = charset ? textField(size, charset) : call('field.bytes', field.bytes, size);
    if (size !== 0) runs.push({ name: charset ? 'text' : 'bytes', at, code });
    at = upTo ?? Infinity;
  };
  const textEnd = (from: number, charset: Charset): number => {
    let to = from;
    const fits = (body: Buffer): boolean => SIGNS[charset].any.test(String.fromCharCode(body[to] as number));
    while (to < common && bodies.every(fits)) to++;
    return to;
  };
  for (let from = start; from <= Math.min(common, start + 4096) && at < Infinity && runs.length < MOST_RUNS; from++) {
    const to = Math.max(...CHARSETS.map((charset) => textEnd(from, charset)));
    const tails = open && to === common ? slices(from) : [];
    const toTheEnd = tails.some(({ length }) => length >= SHORTEST_TEXT) ? charsetOf(tails) : undefined;
    const charset = toTheEnd ?? (to - from >= SHORTEST_TEXT ? charsetOf(slices(from, to)) : undefined);
    if (!charset) {
      from = Math.max(from, to - SHORTEST_TEXT);
      continue;
    }
    add(from);
    add(toTheEnd ? undefined : to, charset);
    from = to - 1;
  }
  if (at < Infinity) add(end);
  return runs;
}
