import type { Message } from '../../base/message-value.js';
import { isRecord } from '../../base/message-value.js';
import type { RequestType } from '../../codec/message-type.js';
import type { Protocol } from '../../codec/protocol.js';
import { identifierSource, stringSource, valueSource } from '../../importers/source-text.js';
import type { FakeFile } from './fake-file.js';

/** The names that offered code needs for itself. */
const TAKEN = new Set(['beExpect', 'beStub', 'ctx', 'fault', 'noReply', 'served', 'test', 'withFake']);

export interface Place {
  readonly protocol?: Protocol | undefined;
  /** Without it, each type is taken to be in a variable of its own name. */
  readonly file?: FakeFile | undefined;
  /** The code goes into a new file beside the fake's, and not into that file. */
  readonly beside?: boolean;
}

/** What offered code must call each thing where it is pasted, and what it must import for that. */
export class Names {
  readonly #imports = new Map<string, Set<string>>();

  constructor(private readonly place: Place = {}) {}

  /** One statement for each module, with the names that the file lacks. */
  get imports(): string[] {
    return [...this.#imports].map(([from, names]) => `import { ${[...names].join(', ')} } from ${stringSource(from)};`);
  }

  imported(name: string, from: string): string {
    const { file, beside } = this.place;
    if (beside || !file?.imports(name))
      this.#imports.set(from, (this.#imports.get(from) ?? new Set<string>()).add(name));
    return name;
  }

  request(type: RequestType): string {
    return (
      this.#variable(type.$type, type) ??
      `ctx.protocol.requests.find((type) => type.$type === ${stringSource(type.$type)})${this.place.file?.typed ? '!' : ''}`
    );
  }

  /** A message, which is a request of the type `asked` or a reply to one. `note` follows its fields. */
  message({ $type, ...fields }: Message, asked: RequestType, note = ''): string {
    if ($type === 'HttpResponse') {
      const { status, body, headers } = fields as Record<string, unknown>;
      const rest =
        isRecord(headers) && Object.keys(headers).length > 0 ? [body, headers] : body === undefined ? [] : [body];
      return `${this.imported('respond', 'wirefake/http')}(${[status, ...rest].map(valueSource).join(', ')})`;
    }
    const maker = this.#variable($type, asked);
    if (!maker) return valueSource({ $type, ...fields }) + note;
    return `${maker}(${note || Object.keys(fields).length > 0 ? valueSource(fields) : ''}${note})`;
  }

  #variable($type: string, asked: RequestType): string | undefined {
    const { protocol, file, beside } = this.place;
    const likely = identifierSource($type, TAKEN);
    // A protocol that is made by a function, such as a dialect of ISO 8583, carries its types.
    const carried = (protocol as Record<string, Partial<RequestType> | undefined> | undefined)?.[likely];
    if (carried?.$type === $type) return `ctx.protocol.${likely}`;
    const from = asked.presentation?.stubHints?.from;
    if (from) return this.imported(likely, from);
    if (!file) return beside ? undefined : likely;
    const found = file.declarationOf($type);
    if (!beside && found?.own) return found.name;
    if (found?.exported) return this.imported(found.name, found.specifier);
    return !beside && !found && file.imports(likely) ? likely : undefined;
  }
}
