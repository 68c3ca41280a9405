import { createHash } from 'node:crypto';
import type { Fields } from '../../base/message-value.js';
import type { Path } from '../redact/field-names.js';
import { isMarkedKey, unescapeKey } from '../redact/marker.js';

const LONG_TEXT = 512;
/** Keys may be data, and so without number. */
const MOST_NODES = 20_000;

/** A place in requests, with what is known of it. */
interface Node {
  readonly path: Path;
  readonly hash: number;
  readonly ignored: boolean;
  children?: Map<string, Node>;
}

function mix(one: number, other: number): number {
  let hash = Math.imul(one ^ (one >>> 15), 0x85ebca6b) + other;
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}

/**
 * Hashes requests in the JSON of tapes, without what is ignored and whatever the order of their keys. It runs for every
 * line of a large tape, so it builds nothing: the results are its own fields.
 */
export class RequestKey {
  /** Equal for a recording and every live request that may fit it. */
  key = 0;
  /** With `key`, tells recordings apart. It covers their markers too. */
  variant = 0;
  /** The places where the recording has a marker. */
  holes: number[] = [];
  readonly #root: Node = { path: [], hash: 0, ignored: false };
  #nodes = 0;
  #skipped: ReadonlySet<number> | undefined;

  constructor(private readonly ignores: (path: Path) => boolean) {}

  ofRecorded(request: Fields): void {
    if (this.holes.length > 0) this.holes = [];
    this.#hash(request, undefined);
  }

  /** Leaves out the places that are holes in some recordings. */
  ofLive(request: Fields, holes: ReadonlySet<number>): number {
    this.#hash(request, holes);
    return this.key;
  }

  #hash(request: Fields, skipped: ReadonlySet<number> | undefined): void {
    this.#skipped = skipped;
    this.key = this.variant = 0;
    const node = this.#child(this.#root, request.$type as string);
    this.#visit(request, node, node.hash);
    this.key >>>= 0;
    this.variant >>>= 0;
  }

  #child(parent: Node, key: string): Node {
    let node = parent.children?.get(key);
    if (node) return node;
    const path = [...parent.path, key];
    let hash = key.length;
    for (let at = 0; at < key.length; at++) hash = mix(hash, key.charCodeAt(at));
    node = { path, hash, ignored: this.ignores(path) };
    parent.children ??= new Map();
    if (this.#nodes++ < MOST_NODES) parent.children.set(key, node);
    return node;
  }

  #add(place: number, one: number, other: number): void {
    this.key = (this.key + mix(place, one)) | 0;
    this.variant = (this.variant + mix(other, ~place)) | 0;
  }

  #text(place: number, given: string, kind: number): void {
    const text = given.length > LONG_TEXT ? createHash('sha1').update(given).digest('binary') : given;
    let one = kind;
    let other = text.length;
    for (let at = 0; at < text.length; at++) {
      const code = text.charCodeAt(at);
      one = Math.imul(one ^ code, 0x01000193);
      other = Math.imul((other ^ (other >>> 15)) + code, 0x5bd1e995);
    }
    this.#add(place, one, other);
  }

  #visit(value: unknown, node: Node, place: number): void {
    if (this.#skipped?.has(place)) return;
    if (typeof value === 'string') this.#text(place, value, 0x11c9dc5);
    else if (typeof value === 'number' && (value | 0) === value) this.#add(place, value, value);
    else if (typeof value !== 'object' || value === null) this.#text(place, `${value}`, 0x3a5f19b);
    else if (Array.isArray(value)) {
      this.#add(place, 0x5a17c3e1, 1);
      for (let at = 0; at < value.length; at++) this.#visit(value[at], node, mix(place, at));
    } else this.#fields(value as Fields, node, place);
  }

  #fields(fields: Fields, node: Node, place: number): void {
    const { key, variant } = this;
    const holes = this.holes.length;
    this.#add(place, 0x2c9277b5, 2);
    for (const given in fields) {
      const special = !this.#skipped && given.charCodeAt(0) === 0x24 && given !== '$type';
      if (special && (given === '$redacted' || isMarkedKey(given))) {
        this.variant = variant;
        this.#text(place, JSON.stringify(fields), 0);
        this.key = key;
        this.holes.length = holes;
        this.holes.push(place);
        return;
      }
      const child = this.#child(node, special ? unescapeKey(given) : given);
      if (!child.ignored) this.#visit(fields[given], child, mix(place, child.hash));
    }
  }
}
