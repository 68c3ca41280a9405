import { isRecord, type Message } from '../../base/message-value.js';
import { showPath } from '../../base/show.js';
import { warn } from '../warn.js';
import { FieldNames, type Path } from './field-names.js';
import { textOf } from './marker.js';

function* leaves(value: unknown, path: Path): Iterable<[Path, unknown]> {
  const members = Array.isArray(value) ? value.entries() : isRecord(value) ? Object.entries(value) : undefined;
  if (!members) yield [path, value];
  for (const [step, inner] of members ?? []) yield* leaves(inner, [...path, step]);
}

/** A name reaches only fields. One that is a label inside XML, an undeclared frame or the like has hidden nothing. */
export class UnreachedNames {
  readonly #names = new Map<string, { named: FieldNames; label: RegExp; holder?: Path | undefined }>();

  constructor(names: readonly string[]) {
    for (const name of names) {
      const word = name.slice(name.lastIndexOf('.') + 1).replace(/\W/g, '\\$&');
      this.#names.set(name, { named: new FieldNames([name]), label: new RegExp(`\\b${word}["'=:>]`, 'i') });
    }
  }

  see({ $type, ...fields }: Message): void {
    const values = this.#names.size > 0 ? [...leaves(fields, [$type])] : [];
    for (const [name, state] of this.#names) {
      if (values.some(([path]) => state.named.has(path))) this.#names.delete(name);
      else state.holder ??= values.find(([, value]) => state.label.test(textOf(value) ?? ''))?.[0];
    }
  }

  warn(tape: string): void {
    for (const [name, { holder }] of this.#names) {
      if (!holder) continue;
      const text = `The tape ${tape} may hold a secret: ${name} names no field, but stands inside ${showPath(holder)}`;
      warn(`${text}. Name that in redact to take all of it out.`);
    }
  }
}
