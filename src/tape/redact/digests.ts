import { createHmac, randomBytes, scryptSync } from 'node:crypto';

/** A value this long is not found by trying, so it needs no slow digest. */
const UNGUESSABLE = 32;
const REMEMBERED = 1000;

/** Tells a value when it comes again, without holding it. How they are made is part of the format. */
export class Digests {
  readonly #made = new Map<string, string>();

  constructor(readonly salt: string = randomBytes(12).toString('base64url')) {}

  of(text: string): string {
    if (text.length >= UNGUESSABLE)
      return createHmac('sha256', this.salt).update(text).digest('base64url').slice(0, 16);
    const digest = this.#made.get(text) ?? scryptSync(text, this.salt, 12, { N: 2048 }).toString('base64url');
    if (this.#made.size >= REMEMBERED) this.#made.clear();
    this.#made.set(text, digest);
    return digest;
  }
}
