import { readFileSync, realpathSync, statSync } from 'node:fs';
import path from 'node:path';
import type { Protocol } from '../../codec/protocol.js';

/** `export const Balance = message('Balance', …`, and the same with any other function that declares a type. */
const DECLARATION =
  /^([ \t]*)(export\s+)?(?:const|let|var)\s+([\w$]+)\s*(?::[^=\n]+)?=\s*(?:[\w$]+\.)*(?:message|custom|route|httpReply|jsonMessage)\s*(?:<[^(]*>)?\(\s*(['"`])(.+?)\4/gm;
const BINDINGS = /^[ \t]*(?:import\s+([^'";]*?)\sfrom\s|(?:const|let|var)\s+(\{[^}]*\})\s*=)/gm;
const DEEPEST_EXPORT = 3;

export interface Declaration {
  /** The variable. */
  readonly name: string;
  /** Whether it stands in the fake's own file. */
  readonly own: boolean;
  readonly exported: boolean;
  /** How the fake's file, or one beside it, imports the file that it stands in. */
  readonly specifier: string;
}

interface Reading {
  readonly declarations: Map<string, Declaration>;
  readonly imported: Set<string>;
}

function textOf(file: string): string {
  try {
    return readFileSync(file, 'utf8').replace(/^\uFEFF/, '');
  } catch {
    return '';
  }
}

function isInBlock(before: string): boolean {
  return before.split('{').length > before.split('}').length;
}

function pathTo(value: unknown, protocol: Protocol, depth: number): string[] | undefined {
  if (typeof value !== 'object' || value === null || depth > DEEPEST_EXPORT) return undefined;
  if ('$fake' in value) return (value as { protocol?: Protocol }).protocol === protocol ? [] : undefined;
  for (const [name, inner] of Object.entries(value)) {
    const rest = pathTo(inner, protocol, depth + 1);
    if (rest) return [name, ...rest];
  }
  return undefined;
}

/** The file that is served, as far as offered code must know it. Its text is searched, and never run from here. */
export class FakeFile {
  readonly path: string;
  #exported: unknown;
  #reading: Reading | undefined;

  constructor(
    file: string,
    /** The user's files that it has loaded. */
    private readonly sources: () => readonly string[],
  ) {
    this.path = realpathSync(file);
  }

  /** Undefined for the name of a ready-made fake. */
  static of(file: string, sources: () => readonly string[]): FakeFile | undefined {
    return statSync(file, { throwIfNoEntry: false })?.isFile() ? new FakeFile(file, sources) : undefined;
  }

  get typed(): boolean {
    return /\.[cm]?tsx?$/.test(this.path);
  }

  loaded(exported: unknown): void {
    this.#exported = exported;
    this.#reading = undefined;
  }

  /** The names that lead from the file's exports to a fake of this protocol. */
  exportOf(protocol: Protocol): string[] | undefined {
    return pathTo(this.#exported, protocol, 0);
  }

  specifierOf(file: string): string {
    const relative = path.relative(path.dirname(this.path), file).replaceAll(path.sep, '/');
    return `${relative.startsWith('../') ? '' : './'}${relative.replace(/\.([cm]?)tsx?$/, '.$1js')}`;
  }

  declarationOf($type: string): Declaration | undefined {
    return this.#read().declarations.get($type);
  }

  /** Whether the file imports this name already. */
  imports(name: string): boolean {
    return this.#read().imported.has(name);
  }

  #read(): Reading {
    if (this.#reading) return this.#reading;
    const declarations = new Map<string, Declaration>();
    for (const file of [...this.sources(), this.path]) {
      const [own, specifier] = [file === this.path, this.specifierOf(file)];
      const text = textOf(file);
      for (const { 1: indent, 2: exported, 3: name = '', 5: $type = '', index } of text.matchAll(DECLARATION)) {
        if (indent && !exported && isInBlock(text.slice(0, index))) continue;
        declarations.set($type, { name, own, exported: Boolean(exported), specifier });
      }
    }
    const lists = [...textOf(this.path).matchAll(BINDINGS)].map(([, imported, required]) => imported ?? required);
    const imported = new Set(lists.join(',').match(/[\w$]+(?=\s*([,}]|$))/g));
    this.#reading = { declarations, imported };
    return this.#reading;
  }
}
