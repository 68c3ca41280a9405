import { type Message, setField } from '../../base/message-value.js';
import type { Cell, FieldCodec } from '../field.js';
import { Reader } from '../reader.js';
import { type ArrayForm, type Extent, formOf, type StructForm } from './form.js';
import { Program, quoted } from './program.js';

export type Decoder<Result> = (bytes: Buffer, offset: number, nesting?: number) => Result | undefined;

/** Where a field is read. In the source, `b` is the body, `o` the offset and `r` a Reader. */
interface Place {
  /** The variable that holds the offset at which its bytes must end. */
  readonly end: string;
  /** Gives source for the earlier fields of its struct, which are then made into an object before it. */
  siblings(): string;
}

/** Source for the number at `o`, by binary-parser's name for it. */
function numberAt(primitive: string, size: number): string {
  const [, unsigned, kind, order = ''] = /^(u?)([a-z]+?)\d*(be|le)?$/.exec(primitive) as string[];
  if (kind !== 'int') return `b.read${size === 4 ? 'Float' : 'Double'}${order.toUpperCase()}(o)`;
  if (size === 8) return `b.readBig${unsigned ? 'U' : ''}Int64${order.toUpperCase()}(o)`;
  const bytes = Array.from({ length: size }, (_, at) => `b[o + ${at}] << ${8 * (order === 'le' ? at : size - 1 - at)}`);
  return `(${bytes.join(' | ')}) ${unsigned ? '>>> 0' : `<< ${32 - 8 * size} >> ${32 - 8 * size}`}`;
}

class DecoderSource extends Program {
  usesReader = false;

  /** Statements that read a field into the variable `to`. */
  field(codec: FieldCodec, to: string, place: Place): string {
    if (codec.cell) return this.#cell(codec.cell, codec.size as number, to, place);
    const form = this.formOf(codec.read);
    switch (form?.kind) {
      case 'struct':
        return this.struct(form, to, place.end, []);
      case 'array':
        return this.#array(form, to, place);
      case 'map':
        return `${this.field(form.inner, to, place)} ${to} = ${this.bind(form.decode)}(${to});`;
      case 'when':
        return `if (${this.bind(form.condition)}(${place.siblings()})) { ${this.field(form.inner, to, place)} }`;
      case 'run':
        return this.#run(
          form.extent,
          place,
          (end) => `${to} = ${this.bind(form.decode)}(b.subarray(o, ${end})); o = ${end};`,
        );
      case 'sized':
        return this.#run(
          form.extent,
          place,
          (end) => `${this.field(form.inner, to, { ...place, end })} if (o !== ${end}) return;`,
        );
      default:
        this.usesReader = true;
        return `r.bytes = ${place.end} === e ? b : b.subarray(0, ${place.end}); r.offset = o;
          ${to} = ${this.bind(codec)}.read(r, ${place.siblings()}); o = r.offset;`;
    }
  }

  /** The value is one literal of `entries` and the members, up to the first that needs it or may be absent. */
  struct({ members }: StructForm, to: string, end: string, entries: string[]): string {
    let source = '';
    let made = false;
    const make = (): string => {
      if (!made) source += `${to} = { ${entries} };`;
      made = true;
      return to;
    };
    for (const { name, codec, hidden } of members) {
      const [value, start] = [this.variable(), this.variable()];
      const mayBeAbsent = codec.minSize === 0 && !hidden;
      if (mayBeAbsent) make();
      const read = this.field(codec, value, { end, siblings: make });
      source += `let ${value}; ${mayBeAbsent ? `const ${start} = o;` : ''} ${read}\n`;
      if (hidden) continue;
      const key = quoted(name);
      // Written plainly, that name would set the prototype.
      const special = name === '__proto__';
      if (mayBeAbsent) source += `if (${value} !== undefined || o !== ${start}) `;
      if (made) source += special ? `${this.bind(setField)}(${to}, ${key}, ${value});` : `${to}[${key}] = ${value};`;
      else entries.push(`${special ? `[${key}]` : key}: ${value}`);
    }
    make();
    return source;
  }

  #cell({ primitive, peek, convert }: Cell, size: number, to: string, { end }: Place): string {
    let raw = `b.subarray(o, o + ${size})`;
    if (primitive) raw = numberAt(primitive, size);
    else if (peek) raw = `${this.bind(peek)}(b, o)`;
    return `if (o + ${size} > ${end}) return; ${to} = ${convert ? `${this.bind(convert)}(${raw})` : raw}; o += ${size};`;
  }

  /** Declares `amount` as the size that is fixed or stated. */
  #amount(extent: number | FieldCodec, amount: string, place: Place): string {
    if (typeof extent === 'number') return `const ${amount} = ${extent};`;
    return `let ${amount}; ${this.field(extent, amount, place)} if (${amount} < 0) return;`;
  }

  #run(extent: Extent, place: Place, content: (end: string) => string): string {
    if (extent === 'rest') return content(place.end);
    const [amount, end] = [this.variable(), this.variable()];
    return `${this.#amount(extent, amount, place)} const ${end} = o + ${amount};
      if (${end} > ${place.end}) return; ${content(end)}`;
  }

  #array({ item, extent, admit }: ArrayForm, to: string, { end }: Place): string {
    this.usesReader = true;
    const [amount, value] = [this.variable(), this.variable()];
    const place = { end, siblings: () => '{}' };
    const next = `let ${value}; ${this.field(item, value, place)} ${to}.push(${value});`;
    const allow = this.bind(admit);
    if (extent === 'rest') return `${to} = []; while (o < ${end}) { ${allow}(r, 1, ${to}.length + 1); ${next} }`;
    return `${this.#amount(extent, amount, place)} if (o + ${amount} * ${item.minSize} > ${end}) return;
      ${allow}(r, ${amount}, ${amount}); ${to} = []; while (${to}.length < ${amount}) { ${next} }`;
  }
}

/** Reads a struct from the offset `o`, and ends with `ending`. Gives undefined for a layout that is no plain struct. */
function compile<Made>(layout: FieldCodec, $type: string | undefined, ending: string): Made | undefined {
  const form = formOf(layout.read);
  if (form?.kind !== 'struct') return undefined;
  const program = new DecoderSource();
  const fields = program.struct(form, 'value', 'e', $type ? [`$type: ${program.bind($type)}`] : []);
  const reader = `const r = new ${program.bind(Reader)}(b); if (nesting !== undefined) r.nesting = nesting;`;
  return program.finish(
    'b, o, nesting',
    `const e = b.length; let value; ${program.usesReader ? reader : ''} ${fields} ${ending}`,
  );
}

export function compileDecoder($type: string, layout: FieldCodec): Decoder<Message> | undefined {
  return compile(layout, $type, 'if (o === e) return value;');
}

/** For the `decode` of a struct by itself, which need not use all the bytes. */
export function compileFieldDecoder(layout: FieldCodec): Decoder<{ value: unknown; end: number }> | undefined {
  return compile(layout, undefined, 'return { value, end: o };');
}
