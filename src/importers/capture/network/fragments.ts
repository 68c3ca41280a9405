import { type Carried, pastExtensions } from './ip.js';

/** An id comes round again, so fragments that are further apart than this do not belong together. */
const PATIENCE_SECONDS = 60;
const MOST_WAITING = 1024;
const MOST_PARTS = 8192;

interface Waiting {
  readonly since: number;
  readonly parts: Map<number, Buffer>;
  /** How far the parts reach from the start with no hole. */
  reached: number;
  held: number;
  size?: number;
  first?: Carried;
}

/** Puts the fragments of IP packets together, in whatever order they come. */
export class Fragments {
  readonly #waiting = new Map<string, Waiting>();

  /** `lost` is given the start of each packet that will never be whole. */
  constructor(private readonly lost: (start: Carried, time: number) => void) {}

  /** Gives the whole packet, once this fragment completes it. */
  add(carried: Carried, time: number): Carried | undefined {
    const { source, target, protocol, bytes, missing, fragment } = carried;
    if (!fragment) return carried;
    const key = `${source}${target}${protocol} ${fragment.id}`;
    const known = this.#waiting.get(key);
    if (known && (Math.abs(time - known.since) > PATIENCE_SECONDS || known.parts.size > MOST_PARTS)) this.#giveUp(key);
    const waiting: Waiting = this.#waiting.get(key) ?? { since: time, parts: new Map(), reached: 0, held: 0 };
    if (this.#waiting.set(key, waiting).size > MOST_WAITING) this.#giveUp(this.#waiting.keys().next().value as string);

    const { offset, more } = fragment;
    if (bytes.length > (waiting.parts.get(offset)?.length ?? -1) && waiting.held < 4 * 65_536) {
      waiting.parts.set(offset, Buffer.from(bytes));
      waiting.held += bytes.length;
    }
    if (offset === 0) waiting.first = { ...carried, bytes: Buffer.from(bytes), fragment: undefined, missing: 1 };
    if (!more) waiting.size = offset + bytes.length + missing;
    if (waiting.size === undefined || waiting.held < waiting.size) return undefined;
    const parts = [...waiting.parts].sort(([one], [other]) => one - other);
    for (const [at, part] of parts) {
      if (at <= waiting.reached) waiting.reached = Math.max(waiting.reached, at + part.length);
    }
    if (waiting.reached < waiting.size) return undefined;
    this.#waiting.delete(key);
    const whole = Buffer.alloc(waiting.size);
    for (const [at, part] of parts) if (at < whole.length) part.copy(whole, at);
    return pastExtensions({ source, target, protocol, bytes: whole, missing: 0 });
  }

  /** The capture is over. */
  end(): void {
    for (const key of [...this.#waiting.keys()]) this.#giveUp(key);
  }

  #giveUp(key: string): void {
    const { first, since } = this.#waiting.get(key) as Waiting;
    this.#waiting.delete(key);
    if (first) this.lost(first, since);
  }
}
