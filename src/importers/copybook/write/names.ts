import { identifierSource } from '../../source-text.js';

/** As keys these would make a promise of a message, or clash with the type of every object. */
const AWKWARD_KEYS =
  'then constructor toString toLocaleString valueOf hasOwnProperty isPrototypeOf propertyIsEnumerable';

/** What the generated file imports or declares itself, and the globals that a linter protects. */
const TAKEN = `beStub ctx defineFake defineProtocol encoding field framing message request undefined escape unescape
  isFinite isNaN parseFloat parseInt globalThis exports module require AggregateError Array ArrayBuffer Atomics BigInt
  Boolean Buffer DataView Date Error EvalError Function Infinity Intl Iterator Map Math NaN Number Object Promise Proxy
  RangeError ReferenceError Reflect RegExp Set String Symbol SyntaxError Temporal TypeError WeakMap WeakRef WeakSet`;

export function wordsOf(name: string): string[] {
  return name.match(/[\p{L}\p{M}\p{Nd}]+/gu) ?? ['field'];
}

/** A word that is in mixed case already keeps its humps. */
function capital(word: string): string {
  return word.charAt(0).toUpperCase() + (/\p{Ll}/u.test(word) ? word.slice(1) : word.slice(1).toLowerCase());
}

export function pascalCase(words: readonly string[]): string {
  return words
    .map((word, at) => (/^\d/.test(word) && /\d$/.test(words[at - 1] ?? '') ? '_' : '') + capital(word))
    .join('');
}

export function camelCase(words: readonly string[]): string {
  return pascalCase(words).replace(/^./u, (first) => (/\d/.test(first) ? `_${first}` : first.toLowerCase()));
}

/** How many first words all the names share, and can lose without one then starting with a digit. */
export function sharedPrefix(names: readonly (readonly string[])[]): number {
  const [first = []] = names;
  const isShared = (at: number): boolean =>
    names.every((words) => words.length > at + 1 && words[at]?.toUpperCase() === first[at]?.toUpperCase());
  if (new Set(names.map((words) => words.join('-').toUpperCase())).size < 2) return 0;
  let length = 0;
  while (isShared(length)) length++;
  while (length > 0 && names.some((words) => /^\d/.test(words[length] as string))) length--;
  return length;
}

/** Hands out names that differ: `name`, `name2`, `name3`. */
export class Names {
  readonly #taken = new Set<string>();
  readonly #next = new Map<string, number>();

  constructor(private readonly isAwkward: (name: string) => boolean) {}

  static forKeys(): Names {
    return new Names((name) => AWKWARD_KEYS.split(' ').includes(name));
  }

  static forVariables(): Names {
    const taken = new Set(`${TAKEN} ${AWKWARD_KEYS}`.split(/\s+/));
    return new Names((name) => identifierSource(name, taken) !== name);
  }

  /** `suffix` is added to a name that cannot stand as it is. */
  take(wanted: string, suffix: string): string {
    const plain = wanted.replace(/[^\p{ID_Continue}]/gu, '_').replace(/^(?![\p{ID_Start}_])/u, '_');
    const base = this.isAwkward(plain) ? plain + suffix : plain;
    let name = base;
    let number = this.#next.get(base) ?? 2;
    while (this.#taken.has(name)) name = `${base}${/\d$/.test(base) ? '_' : ''}${number++}`;
    this.#next.set(base, number);
    this.#taken.add(name);
    return name;
  }
}
