import { argumentChecks } from '../../../base/check-options.js';
import type { Field } from '../../../codec/field.js';
import { field } from '../../../codec/fields/index.js';
import { isBlank } from '../../../codec/fields/record/unused.js';
import { type Charset, charsetOf, type Encoding } from '../../../codec/text/charset.js';
import type { Dialect } from '../layout/dialect.js';
import type { Storage } from '../layout/storage.js';
import type { Literal } from '../read/entry.js';

/** Turns COBOL's literals into bytes and values, with the very fields that the generated file declares. */
export class Values {
  readonly #fields = new Map<string, Field>();
  readonly #charsets = new Map<Encoding, Charset>();

  constructor(private readonly dialect: Dialect) {}

  #fieldOf({ name, args }: Storage): Field {
    const key = JSON.stringify([name, args]);
    const kind = field[name as keyof typeof field] as unknown;
    const made = this.#fields.get(key) ?? ((args ? (kind as (...args: unknown[]) => unknown)(...args) : kind) as Field);
    this.#fields.set(key, made);
    return made;
  }

  #encode(text: string, encoding: Encoding): Buffer {
    const charset = this.#charsets.get(encoding) ?? charsetOf({ encoding }, argumentChecks('import'));
    this.#charsets.set(encoding, charset);
    return charset.encode(text);
  }

  /** A group of `size` bytes, which COBOL treats as text. */
  asText(size: number): Storage {
    return { size, boundary: 1, name: 'text', args: [size, { encoding: this.dialect.encoding }] };
  }

  /** The bytes that VALUE gives to an item. They start at the left, even if it is JUSTIFIED. Throws if they do not fit. */
  bytesOf(literal: Literal, storage: Storage): Buffer {
    const { size, name, args } = storage;
    const textual = name === 'text' || name === 'bytes';
    if (!textual && (literal.kind === 'number' || literal.kind === 'zero' || isDigits(literal))) {
      const target = this.#fieldOf(storage);
      return target.encode(numberFor(target, literal.kind === 'zero' ? '0' : (literal as { text: string }).text));
    }
    const { encoding = this.dialect.encoding } = (name === 'text' ? (args?.[1] ?? {}) : {}) as { encoding?: Encoding };
    const given = literal.kind === 'zero' ? { text: '0', all: true } : literal;
    const bytes = 'bytes' in given ? given.bytes : this.#encode(given.text, encoding);
    if ('all' in given && given.all && bytes.length > 0) return Buffer.alloc(size, bytes);
    const padded = Buffer.alloc(Math.max(size, bytes.length), this.#encode(' ', encoding));
    if (!bytes.subarray(size).equals(padded.subarray(size)))
      throw new Error(`it takes ${bytes.length} bytes of ${size}`);
    bytes.copy(padded);
    return padded.subarray(0, size);
  }

  /** What the field reads from these bytes: undefined for a blank number. Throws if it cannot read them. */
  read(bytes: Buffer, storage: Storage): unknown {
    try {
      return this.#fieldOf(storage).decode(bytes).value;
    } catch (error) {
      if (isBlank(bytes) && storage.name !== 'text') return undefined;
      throw error;
    }
  }

  /** What gives these bytes when it is written: a value, or else the bytes themselves. */
  writing(bytes: Buffer, storage: Storage): unknown {
    const value = this.read(bytes, storage);
    const isLegible = typeof value === 'string' ? !/\p{Cc}/u.test(value) : value !== undefined;
    return isLegible && this.#fieldOf(storage).encode(value).equals(bytes) ? value : bytes;
  }
}

function isDigits(literal: Literal): boolean {
  return literal.kind === 'text' && !literal.all && /^\d+$/.test(literal.text);
}

/** A numeric literal as the kind of value that the field takes. */
function numberFor({ codec }: Field, text: string): unknown {
  const plain = text.replace(/^([+-]?)\./, '$10.');
  if (codec.shape.kind === 'decimal') return plain;
  return codec.shape.kind === 'bigint' ? BigInt(plain.replace(/\.0+$/, '')) : Number(plain) + 0;
}
