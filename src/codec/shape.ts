/**
 * How a field stands in a message value: `required`; `optional` (may be absent); `filled` (always there when read,
 * but may be left out when writing, like an echo); `hidden` (on the wire only, like a constant).
 */
export type Presence = 'required' | 'optional' | 'filled' | 'hidden';

export interface ShapeField {
  readonly name: string;
  readonly presence: Presence;
  readonly shape: Shape;
}

export const LAZY: unique symbol = Symbol.for('wirefake.lazyShape');

/** A declaration as plain data, for forms, sample values and fingerprints. `wire` spells out the layout. */
export type Shape = {
  readonly wire: string;
  /** The value may be null. */
  readonly nullable?: boolean | undefined;
  /** What a `field.lazy` stands for. It hides behind a symbol, so that a shape is finite and can be JSON. */
  readonly [LAZY]?: () => Shape;
} & (
  | { readonly kind: 'integer' | 'bigint' | 'float' | 'bool' | 'unknown' }
  /** `length` is in characters, for text that has no padding and must fit exactly. */
  | { readonly kind: 'text'; readonly length?: number | undefined }
  | { readonly kind: 'decimal'; readonly scale: number }
  | { readonly kind: 'bytes'; readonly length?: number | undefined }
  | { readonly kind: 'enum'; readonly names: readonly string[] }
  | { readonly kind: 'array'; readonly item: Shape; readonly length?: number | undefined }
  /** In a `choice`, the first field is `kind`, and a value has only the one other field that `kind` names. */
  | { readonly kind: 'struct'; readonly fields: readonly ShapeField[]; readonly choice?: boolean | undefined }
);

/** The fields that show in a value of this shape. None, if it is not a struct. */
export function visibleFields(shape: Shape): ShapeField[] {
  return shape.kind === 'struct' ? shape.fields.filter(({ presence }) => presence !== 'hidden') : [];
}

/** What a recursive shape stands for, one level on. A walk that calls this must be led by a value, or it never ends. */
export function unfolded<Given extends Shape | undefined>(shape: Given): Given | Shape {
  const target = shape?.[LAZY]?.();
  if (!target) return shape;
  return shape?.nullable ? { ...target, nullable: true } : target;
}

/** Every shape that a `field.lazy` within this one stands for, however deep, each once. */
export function lazyTargets(shape: Shape, found: Set<Shape> = new Set()): Set<Shape> {
  const target = shape[LAZY]?.();
  if (target && !found.has(target)) lazyTargets(target, found.add(target));
  if (shape.kind === 'array') lazyTargets(shape.item, found);
  for (const field of visibleFields(shape)) lazyTargets(field.shape, found);
  return found;
}
