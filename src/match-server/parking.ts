import type { Exchange, Origin } from './exchange.js';
import type { Rule } from './rule.js';
import { type KeyPaths, keyOf, NO_PATHS } from './where-key.js';

class Index<From extends Origin> {
  readonly buckets = new Map<unknown, Set<Exchange<From>>>();

  constructor(readonly keyPaths: KeyPaths) {}

  add(exchange: Exchange<From>): void {
    const key = keyOf(this.keyPaths, exchange.request);
    const bucket = this.buckets.get(key);
    if (bucket) bucket.add(exchange);
    else this.buckets.set(key, new Set([exchange]));
  }

  delete(exchange: Exchange<From>): void {
    const key = keyOf(this.keyPaths, exchange.request);
    const bucket = this.buckets.get(key);
    if (bucket?.delete(exchange) && bucket.size === 0) this.buckets.delete(key);
  }
}

/**
 * The requests that wait for an answer, oldest first. Held ones stay, so that they keep their place.
 * An index for a kind of `where` is built when the first rule of that kind asks, and kept while requests wait.
 */
export class Parking<From extends Origin = Origin> {
  readonly all = new Set<Exchange<From>>();
  bytes = 0;
  weight = 0;
  readonly #byType = new Map<string, Map<string, Index<From>>>();

  add(exchange: Exchange<From>): void {
    if (this.all.has(exchange)) return;
    this.all.add(exchange);
    this.bytes += exchange.size;
    this.weight += exchange.weight;
    const { $type } = exchange.request;
    const indexes = this.#byType.get($type) ?? new Map([[NO_PATHS.id, new Index<From>(NO_PATHS)]]);
    this.#byType.set($type, indexes);
    for (const index of indexes.values()) index.add(exchange);
  }

  delete(exchange: Exchange<From>): void {
    if (!this.all.delete(exchange)) return;
    this.bytes -= exchange.size;
    this.weight -= exchange.weight;
    const { $type } = exchange.request;
    const indexes = this.#byType.get($type);
    for (const index of indexes?.values() ?? []) index.delete(exchange);
    if (indexes?.get(NO_PATHS.id)?.buckets.size === 0) this.#byType.delete($type);
  }

  /** The requests that the rule may fit, oldest first. The set is live. */
  candidates({ spec, keyPaths, key }: Rule): Iterable<Exchange<From>> {
    const indexes = this.#byType.get(spec.type);
    if (!indexes) return [];
    let index = indexes.get(keyPaths.id);
    if (!index) {
      index = new Index<From>(keyPaths);
      for (const exchange of indexes.get(NO_PATHS.id)?.buckets.get('') ?? []) index.add(exchange);
      indexes.set(keyPaths.id, index);
    }
    return index.buckets.get(key) ?? [];
  }
}
