import type { Shape } from './shape.js';

// A symbol is no part of a shape's JSON, and so of no fingerprint. It is registered for a second copy of the library.
const key = Symbol.for('wirefake.codecs');

/** The codecs of the fields that have this shape, outermost first: `when(…, text(4))` has two. */
export function codecsOf<Codec extends { readonly shape: Shape }>(shape: Shape): readonly Codec[] {
  return (shape as { [key]?: readonly Codec[] })[key] ?? [];
}

/**
 * Lets a walk through a shape find this codec. A wrapper that spreads its inner field's shape into its own takes
 * the inner codecs along, so no kind of field has to know of this.
 */
export function attachCodec(codec: { readonly shape: Shape }): void {
  const { shape } = codec;
  const inner = codecsOf(shape);
  if (inner[0]?.shape !== shape) Object.assign(shape, { [key]: [codec, ...inner] });
}
