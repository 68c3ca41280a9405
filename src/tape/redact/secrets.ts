import { getField, isRecord } from '../../base/message-value.js';
import {
  isMarker,
  isSecret,
  type Marker,
  piecesOf,
  type Secret,
  type Spliced,
  secretsIn,
  textOf,
  unescapeKey,
} from './marker.js';
import { spellings } from './spellings.js';

/** What stands in `actual` where the marker has its secrets, or undefined if the rest of it differs. */
function cutOut({ $redacted: parts }: Spliced, actual: unknown): string[] | undefined {
  const text = textOf(actual);
  const open = [''];
  for (const part of parts) open.push(isSecret(part) ? '' : `${open.pop()}${textOf(part)}`);
  const [first = '', ...others] = open;
  if (!text?.startsWith(first)) return undefined;
  const found: string[] = [];
  let from = first.length;
  for (const [index, piece] of others.entries()) {
    const at = index === others.length - 1 ? text.length - piece.length : text.indexOf(piece, from);
    if (at < from || !text.startsWith(piece, at)) return undefined;
    found.push(text.slice(from, at));
    from = at + piece.length;
  }
  return from === text.length ? found : undefined;
}

/** The values behind a tape's markers in this run: seen on the wire, given by the user, or sent as stand-ins. */
export class Secrets {
  readonly #values = new Map<string, unknown>();

  set(name: string, value: unknown): void {
    for (const [pieceName, piece] of piecesOf(name, value)) this.#values.set(pieceName, piece);
  }

  has(name: string): boolean {
    return this.#values.has(name);
  }

  /** Whether a marker may stand for `actual`. Unless `anyValue`, a secret that is known must have that value. */
  fits(marker: Marker, actual: unknown, anyValue: boolean): boolean {
    if (actual === undefined) return false;
    const found = isSecret(marker) ? [textOf(actual)] : cutOut(marker, actual);
    if (!found || anyValue) return found !== undefined;
    return secretsIn(marker).every((secret, at) => {
      const { $redacted: name, spelt } = secret;
      if (!this.#values.has(name) || textOf(this.#valueOf(secret)) === found[at]) return true;
      return spelt && spellings[spelt](textOf(this.#values.get(name)) ?? '').includes(found[at] as string);
    });
  }

  /** Notes what stands in a live message where the recorded one has its markers. */
  learn(recorded: unknown, actual: unknown): void {
    if (isMarker(recorded)) {
      const found = isSecret(recorded) ? [actual] : cutOut(recorded, actual);
      secretsIn(recorded).forEach(({ $redacted, spelt }, at) => {
        if (!spelt && found?.[at] !== undefined) this.set($redacted, found[at]);
      });
    } else if ((Array.isArray(recorded) || isRecord(recorded)) && typeof actual === 'object' && actual !== null) {
      for (const [key, member] of Object.entries(recorded)) this.learn(member, getField(actual, unescapeKey(key)));
    }
  }

  /** A copy of a recorded value, with a value for each marker. */
  fill(recorded: unknown): unknown {
    if (isSecret(recorded)) return this.#valueOf(recorded);
    if (isMarker(recorded)) {
      const parts = (recorded as Spliced).$redacted;
      const text = parts.map((part) => textOf(isSecret(part) ? this.#valueOf(part) : part)).join('');
      return parts.some((part) => Buffer.isBuffer(part)) ? Buffer.from(text, 'latin1') : text;
    }
    if (Buffer.isBuffer(recorded)) return Buffer.from(recorded);
    if (Array.isArray(recorded)) return recorded.map((item) => this.fill(item));
    if (!isRecord(recorded)) return recorded;
    return Object.fromEntries(Object.entries(recorded).map(([key, member]) => [unescapeKey(key), this.fill(member)]));
  }

  /** Whether a value holds a known secret that is long enough to be told from chance. */
  showsIn(value: unknown): boolean {
    const secrets = [...this.#values.values()].map((secret) => textOf(secret) ?? '').filter(({ length }) => length > 3);
    return piecesOf('', value).some(([, piece]) => secrets.some((secret) => textOf(piece)?.includes(secret)));
  }

  #valueOf({ $redacted: name, as = '', spelt }: Secret): unknown {
    if (!this.#values.has(name)) {
      // The client may send it back, and the recording of that must then fit.
      if (!spelt) this.set(name, as);
      return as;
    }
    const value = this.#values.get(name);
    const plain = textOf(value);
    if (plain === undefined) return value;
    const text = spelt ? (spellings[spelt](plain)[0] as string) : plain;
    if (Buffer.isBuffer(as)) return Buffer.from(text, 'latin1');
    if (typeof as === 'number' && text.trim() !== '' && !Number.isNaN(Number(text))) return Number(text);
    if (typeof as === 'bigint' && /^-?\d+$/.test(text)) return BigInt(text);
    return typeof as === 'string' ? text : value;
  }
}
