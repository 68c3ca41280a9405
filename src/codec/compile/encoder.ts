import { getField, type Message } from '../../base/message-value.js';
import type { FieldCodec } from '../field.js';
import type { Writer } from '../writer.js';
import { type ArrayForm, type Extent, formOf, type IntegerForm, prefixOf, type StructForm } from './form.js';
import { Program, quoted } from './program.js';

/** Writes behind what the writer holds, and gives true if all went well. */
export type Encoder = (writer: Writer, message: Message) => true | undefined;

// In the source, `w` is the Writer. Its bytes are kept in `b` and its length in `o`, and handed back for each call.

/** A longer constant is copied, not written byte by byte. */
const LONGEST_CONSTANT = 8;

function room(size: number | string): string {
  return `if (o + ${size} > b.length) { w.length = o; w.reserve(${size}); b = w.bytes; }`;
}

/** Puts a whole number at an offset for which there is room. */
function put({ size, min, max, little }: IntegerForm, value: string, offset: string): string {
  const shifts = Array.from({ length: size }, (_, at) => 8 * (little ? at : size - 1 - at));
  return `if (!(${value} >= ${min} && ${value} <= ${max})) return;
    ${shifts.map((shift, at) => `b[${offset} + ${at}] = ${value} >> ${shift};`).join(' ')}`;
}

class EncoderSource extends Program {
  /** Statements that write the variable `value`. `siblings` is source for the fields of its struct. */
  field(codec: FieldCodec, value: string, siblings: string): string {
    const form = this.formOf(codec.write);
    const own = this.variable();
    switch (form?.kind) {
      case 'integer':
        return `if (!Number.isInteger(${value})) return; ${room(form.size)} ${put(form, value, 'o')} o += ${form.size};`;
      case 'constant':
        if (form.bytes.length > LONGEST_CONSTANT) break;
        return room(form.bytes.length) + Array.from(form.bytes, (byte) => `b[o++] = ${this.bind(byte)};`).join(' ');
      case 'paddedLatin1':
        return `if (typeof ${value} !== 'string' || ${value}.length > ${form.size}) return; ${room(form.size)}
          for (let at = 0; at < ${value}.length; at++) {
            const code = ${value}.charCodeAt(at); if (code > 255) return; b[o + at] = code;
          }
          for (let at = ${value}.length; at < ${form.size}; at++) b[o + at] = ${this.bind(form.pad)};
          o += ${form.size};`;
      case 'required':
        return `if (${value} === undefined) return; ${this.field(form.inner, value, siblings)}`;
      case 'map':
        return `const ${own} = ${this.bind(form.encode)}(${value}); ${this.field(form.inner, own, siblings)}`;
      case 'when':
        return `if (${this.bind(form.condition)}(${siblings})) { ${this.field(form.inner, value, siblings)} }
          else if (${value} !== undefined) return;`;
      case 'run':
        return `const ${own} = ${this.bind(form.encode)}(${value});
          ${this.#run(form.extent, `${room(`${own}.length`)} b.set(${own}, o); o += ${own}.length;`)}`;
      case 'sized':
        return this.#run(form.extent, this.field(form.inner, value, siblings));
      case 'array':
        return this.#array(form, value);
      case 'struct':
        // What may follow a field that takes the rest is left to the struct's own `write`.
        if (!form.members.slice(0, -1).some((member) => member.codec.tail)) return this.#struct(form, value);
    }
    return `w.length = o; ${this.bind(codec)}.write(w, ${value}, ${siblings}); b = w.bytes; o = w.length;`;
  }

  #struct({ members, complete }: StructForm, given: string): string {
    const names = ['$type', ...members.filter(({ hidden }) => !hidden).map(({ name }) => name)];
    const values = this.variable();
    const writes = members.map(({ name, codec }) => {
      const value = this.variable();
      const key = quoted(name);
      const got = name in Object.prototype ? `${this.bind(getField)}(${values}, ${key})` : `${values}[${key}]`;
      return `const ${value} = ${got}; ${this.field(codec, value, values)}`;
    });
    // Only of a plain object can a property be read with no check that it is its own.
    return `if (${given}[Symbol.toStringTag] !== undefined || Object.getPrototypeOf(${given}) !== Object.prototype) return;
      for (const key in ${given}) {
        if (${names.map((name) => `key !== ${quoted(name)}`).join(' && ')} && ${given}[key] !== undefined) return;
      }
      const ${values} = ${complete ? `${this.bind(complete)}(${given}, w)` : given}; ${writes.join('\n')}`;
  }

  /** Writes `content` and then states or checks its size: the number of bytes, unless `amount` is another. */
  #run(extent: Extent, content: string, amount?: string): string {
    if (extent === 'rest') return content;
    const prefix = prefixOf(extent);
    const [start, size] = [this.variable(), this.variable()];
    const skipped = prefix?.size ?? 0;
    return `${room(skipped)} const ${start} = o; o += ${skipped}; ${content}
      const ${size} = ${amount ?? `o - ${start} - ${skipped}`};
      ${prefix ? put(prefix, size, start) : `if (${size} !== ${extent}) return;`}`;
  }

  #array({ item, extent, max = Infinity }: ArrayForm, items: string): string {
    const [index, value] = [this.variable(), this.variable()];
    const loop = `for (let ${index} = 0; ${index} < ${items}.length; ${index}++) {
      const ${value} = ${items}[${index}]; ${this.field(item, value, '{}')} }`;
    return `if (!Array.isArray(${items}) || ${items}.length > ${max}) return; ${this.#run(extent, loop, `${items}.length`)}`;
  }
}

/** Gives undefined for a layout that is no plain struct. */
export function compileEncoder(layout: FieldCodec): Encoder | undefined {
  if (formOf(layout.write)?.kind !== 'struct') return undefined;
  const program = new EncoderSource();
  const fields = program.field(layout, 'value', '{}');
  return program.finish('w, value', `let b = w.bytes, o = w.length; ${fields} w.length = o; return true;`);
}
