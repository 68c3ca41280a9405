import type { Fields } from '../../base/message-value.js';
import type { FieldCodec } from '../field.js';
import type { Reader } from '../reader.js';
import type { Writer } from '../writer.js';

/** A size with no options: a fixed one, all that is left, or the field that states it. */
export type Extent = number | 'rest' | FieldCodec;

export interface IntegerForm {
  readonly kind: 'integer';
  readonly size: number;
  readonly min: number;
  readonly max: number;
  readonly little: boolean;
}

export interface StructForm {
  readonly kind: 'struct';
  readonly members: readonly { readonly name: string; readonly codec: FieldCodec; readonly hidden: boolean }[];
  /** Fills in the sizes and tags that a value leaves out. */
  readonly complete: ((given: Fields, writer: Writer) => Fields) | undefined;
}

export interface ArrayForm {
  readonly kind: 'array';
  readonly item: FieldCodec;
  readonly extent: Extent;
  readonly max: number | undefined;
  /** Throws unless `more` items, which bring the array to `total`, are within the limits. */
  admit(reader: Reader, more: number, total: number): void;
}

/** What a field's `read` or `write` does, told so that it can be compiled. One with no form is simply called. */
export type Form =
  | IntegerForm
  | StructForm
  | ArrayForm
  | { readonly kind: 'constant'; readonly bytes: Buffer }
  | { readonly kind: 'paddedLatin1'; readonly size: number; readonly pad: number }
  | { readonly kind: 'required'; readonly inner: FieldCodec }
  | { readonly kind: 'sized'; readonly inner: FieldCodec; readonly extent: Extent }
  | { readonly kind: 'when'; readonly inner: FieldCodec; condition(earlier: never): unknown }
  | { readonly kind: 'map'; readonly inner: FieldCodec; decode(raw: never): unknown; encode(value: never): unknown }
  | { readonly kind: 'run'; readonly extent: Extent; decode(bytes: Buffer): unknown; encode(value: never): Uint8Array };

// The form is on the function and not on the codec, so a wrapper that replaces the function drops the form with it.
const key = Symbol.for('wirefake.form');

export function formOf(method: FieldCodec['read' | 'write']): Form | undefined {
  return (method as { [key]?: Form })[key];
}

/** Gives a form to the codec's `write`, which must be its own. Reading a `cell` needs none. */
export function writesAs<Codec extends Pick<FieldCodec, 'write'>>(codec: Codec, form: Form | undefined): Codec {
  (codec.write as { [key]?: Form | undefined })[key] = form;
  return codec;
}

/** Gives a form to the codec's `read` and `write`, which must be its own. */
export function withForm<Codec extends FieldCodec>(codec: Codec, form: Form | undefined): Codec {
  (codec.read as { [key]?: Form | undefined })[key] = form;
  return writesAs(codec, form);
}

/** The form of a length prefix, if it is a plain integer. */
export function prefixOf(extent: Extent): IntegerForm | undefined {
  const form = typeof extent === 'object' ? formOf(extent.write) : undefined;
  return form?.kind === 'integer' ? form : undefined;
}
