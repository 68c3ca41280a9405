import { type Checks, definitionChecks } from '../../base/check-options.js';
import { count, show } from '../../base/show.js';
import { writesAs } from '../compile/form.js';
import { type Field, type FieldCodec, makeField, mismatch } from '../field.js';
import { FieldError, shifted } from '../field-error.js';
import { beyondLatin1, type Charset, type CharsetOptions, charsetOf } from '../text/charset.js';
import { cellCodec } from './cell.js';
import { type NullOf, runCodec, type Size, type SourceOf, sizerOf } from './size.js';
import { distanceTo } from './terminator.js';

export interface TextOptions extends CharsetOptions {
  /** The character that fills fixed-size text, a space by default. With `false` the text must fit exactly. */
  pad?: string | false;
  /** The side of a fixed-size field on which the text stands, `'left'` by default. */
  align?: 'left' | 'right';
}

function encodeText(charset: Charset, value: unknown): Buffer {
  if (typeof value !== 'string') throw mismatch('a string', value);
  return charset.encode(value);
}

function padBytes(charset: Charset, pad: string, checks: Checks): Buffer {
  let bytes: Buffer | undefined;
  try {
    bytes = encodeText(charset, pad);
  } catch {}
  if (bytes?.length !== charset.unit) checks.fail(`pad must be one character of ${charset.name}, got ${show(pad)}`);
  return bytes as Buffer;
}

function trim(text: string, pad: number, align: 'left' | 'right'): string {
  let start = 0;
  let end = text.length;
  if (align === 'left') while (end > 0 && text.charCodeAt(end - 1) === pad) end--;
  else while (start < end && text.charCodeAt(start) === pad) start++;
  return text.slice(start, end);
}

/** Up to this length a loop is quicker than a call into Node. */
const SHORT_TEXT = 8;

/** Padded Latin-1, the commonest text, with no Buffer in between. What does not fit is left to `general` to refuse. */
function inPlace(general: FieldCodec, size: number, pad: number): FieldCodec {
  const peek = (bytes: Buffer, offset: number): string => {
    let end = offset + size;
    while (end > offset && bytes[end - 1] === pad) end--;
    if (end - offset > SHORT_TEXT) return bytes.toString('latin1', offset, end);
    let text = '';
    for (let at = offset; at < end; at++) text += String.fromCharCode(bytes[at] as number);
    return text;
  };
  const codec = cellCodec({
    shape: general.shape,
    size,
    cell: { primitive: undefined, peek, convert: undefined },
    write(writer, value, siblings) {
      if (typeof value !== 'string' || value.length > size || beyondLatin1.test(value)) {
        return general.write(writer, value, siblings);
      }
      const offset = writer.reserve(size);
      const { bytes } = writer;
      for (let at = 0; at < value.length; at++) bytes[offset + at] = value.charCodeAt(at);
      for (let at = value.length; at < size; at++) bytes[offset + at] = pad;
    },
  });
  return writesAs(codec, { kind: 'paddedLatin1', size, pad });
}

/** Text. The size counts bytes. Fixed-size text is padded on writing, and the padding is removed on reading. */
export function text<const Given extends Size>(
  size: Given,
  options: TextOptions = {},
): Field<string | NullOf<Given>, string | NullOf<Given>, 'required', SourceOf<Given>> {
  const checks = definitionChecks('field.text');
  checks.keys(options, ['encoding', 'newline', 'pad', 'align']);
  const charset = charsetOf(options, checks);
  const sizer = sizerOf(size, 'byte', checks, charset);
  const { fixed } = sizer;
  if (fixed === undefined && (options.pad || options.align)) checks.fail('pad and align need a fixed size');
  if (options.pad === false && options.align) checks.fail('align needs padding');
  if ((fixed ?? 0) % charset.unit !== 0) checks.fail(`${charset.name} text needs an even size in bytes, got ${fixed}`);
  if (fixed === undefined || options.pad === false) {
    const length = fixed && fixed / charset.unit;
    const shape = { kind: 'text', length, wire: `text(${sizer.wire}, ${charset.name})` } as const;
    return makeField(runCodec(shape, sizer, charset.decode, (value) => encodeText(charset, value)));
  }

  const { pad = ' ' } = options;
  const align = checks.oneOf('align', options.align ?? 'left', ['left', 'right']);
  const padding = Buffer.alloc(fixed, padBytes(charset, pad, checks));
  const padCode = pad.charCodeAt(0);
  const shape = { kind: 'text', wire: `text(${fixed}, ${charset.name}, ${align}, pad ${show(pad)})` } as const;
  const encode = (value: unknown): Buffer => {
    const bytes = encodeText(charset, value);
    if (bytes.length > fixed) {
      throw new FieldError(`${show(value)} takes ${count(bytes.length, 'byte')}, but the field holds ${fixed}`);
    }
    const padded = Buffer.allocUnsafe(fixed);
    padded.set(padding);
    padded.set(bytes, align === 'left' ? 0 : fixed - bytes.length);
    return padded;
  };
  const codec = runCodec(shape, sizer, (bytes) => trim(charset.decode(bytes), padCode, align), encode);
  const plain = charset.name === 'latin1' && align === 'left' && fixed > 0;
  return makeField(plain ? inPlace(codec, fixed, padCode) : codec);
}

/** Text that ends at a zero. `max` bounds its size in bytes, the zero included. */
export function cstring(options: CharsetOptions & { max?: number } = {}): Field<string> {
  const checks = definitionChecks('field.cstring');
  checks.keys(options, ['encoding', 'newline', 'max']);
  const charset = charsetOf(options, checks);
  const { unit } = charset;
  const max = options.max === undefined ? Infinity : checks.whole('max', options.max, unit);
  const zero = Buffer.alloc(unit);
  const terminator = { bytes: zero, unit, max, name: 'terminating zero' };
  return makeField({
    shape: { kind: 'text', wire: `cstring(${charset.name}${max === Infinity ? '' : `, max ${max}`})` },
    minSize: unit,
    read(reader) {
      const { bytes, offset } = reader;
      const end = offset + distanceTo(reader, terminator);
      reader.offset = end + unit;
      try {
        return charset.decode(bytes.subarray(offset, end));
      } catch (error) {
        throw shifted(error, offset);
      }
    },
    write(writer, value) {
      const bytes = encodeText(charset, value);
      if ((value as string).includes('\0'))
        throw new FieldError(`${show(value)} holds a zero, which would end it early`);
      if (bytes.length + unit > max) {
        throw new FieldError(`${show(value)} takes ${bytes.length + unit} bytes with its zero, but at most ${max} fit`);
      }
      writer.append(bytes);
      writer.append(zero);
    },
  });
}
