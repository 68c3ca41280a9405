import { existsSync, readFileSync, realpathSync } from 'node:fs';
import Module from 'node:module';
import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { MessageChannel, type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import { register as registerCommonJs } from 'tsx/cjs/api';
import { register as registerEsm } from 'tsx/esm/api';
import { printable } from '../../base/show.js';
import { messageOf, WirefakeError } from '../../base/wirefake-error.js';
import { errorText } from '../error-text.js';
import { forgetResolutions, watchRequires } from './commonjs-internals.js';
import type { Resolution } from './reload-hooks.js';

/** Newer than Node 20, and than its types. */
const { registerHooks } = Module as { registerHooks?(hooks: { resolve: unknown }): void };

function isUsers(file: string): boolean {
  return path.isAbsolute(file) && !file.split(path.sep).includes('node_modules');
}

/** Whether Node takes a file for an ES module: by its extension, or else by the nearest package.json. */
function isEsm(file: string): boolean {
  if (/\.[cm][jt]s$/.test(file)) return /\.m[jt]s$/.test(file);
  for (let folder = path.dirname(file); ; folder = path.dirname(folder)) {
    const manifest = path.join(folder, 'package.json');
    if (existsSync(manifest)) {
      return JSON.parse(readFileSync(manifest, 'utf8').replace(/^\uFEFF/, '')).type === 'module';
    }
    if (folder === path.dirname(folder)) return false;
  }
}

function isUtf16(file: string): boolean {
  try {
    return /^(fffe|feff)$/.test(readFileSync(file).toString('hex', 0, 2));
  } catch {
    return false;
  }
}

function reasonFor(cause: unknown, sources: readonly string[]): string {
  // Windows PowerShell writes such files, and the compiler's own complaint is about a character that nobody can see.
  const wide = sources.find(isUtf16);
  if (wide) return `${printable(wide)} is saved as UTF-16, which Node cannot run; save it as UTF-8`;
  const lacking = /^Cannot find (package|module) 'wirefake'/.test(messageOf(cause));
  return `${errorText(cause)}${lacking ? '\n  Install wirefake in the project that holds this file.' : ''}`;
}

/** Loads a user's file through tsx, afresh each time, and tells which files that took. One for each process. */
export class ModuleLoader {
  readonly #sources = new Set<string>();
  /** Where an import that could not be resolved would appear. */
  readonly #missing = new Set<string>();
  readonly #port: MessagePort;
  readonly #query: string;
  #loads = 0;

  private constructor(
    readonly file: string,
    port: MessagePort,
    query: string,
  ) {
    this.#port = port;
    this.#query = query;
    watchRequires((specifier, parent, found) => isUsers(parent) && this.#note(specifier, parent, found));
  }

  static async open(file: string): Promise<ModuleLoader> {
    registerCommonJs();
    registerEsm();
    // Imported this way so that the bundler keeps the hooks in a file of their own.
    const hooks = await import('./reload-hooks.js');
    const { port1, port2 } = new MessageChannel();
    if (registerHooks) registerHooks({ resolve: hooks.resolveHook(port2) });
    else Module.register(hooks.hooksUrl, { data: port2, transferList: [port2] });
    return new ModuleLoader(file, port1, hooks.LOAD_QUERY);
  }

  /** The user's files that the last load has read so far, which an `import()` may add to at any time. */
  sources(): string[] {
    for (let got = receiveMessageOnPort(this.#port); got; got = receiveMessageOnPort(this.#port)) {
      const { specifier, parent, url }: Resolution = got.message;
      if (url && !url.startsWith('file:')) continue;
      this.#note(specifier, fileURLToPath(parent), url && fileURLToPath(url));
    }
    return [...this.#sources];
  }

  /** The folders that change when an import that the last load missed comes to exist. */
  missing(): string[] {
    this.sources();
    return [...this.#missing];
  }

  /** What the file exports. Throws CANNOT_LOAD. */
  async load(): Promise<unknown> {
    const entry = path.resolve(this.file);
    const require = Module.createRequire(entry);
    this.sources();
    this.#sources.clear();
    this.#missing.clear();
    this.#sources.add(entry);
    // A native addon cannot be loaded twice.
    for (const id of Object.keys(require.cache)) if (isUsers(id) && !id.endsWith('.node')) delete require.cache[id];
    forgetResolutions();
    try {
      const real = realpathSync(entry);
      return isEsm(real) ? await import(`${pathToFileURL(real)}?${this.#query}=${++this.#loads}`) : require(real);
    } catch (cause) {
      const message = `Cannot load ${printable(this.file)}: ${reasonFor(cause, this.sources())}`;
      throw new WirefakeError('CANNOT_LOAD', message, { cause });
    }
  }

  #note(specifier: string, parent: string, found: string | undefined): void {
    if (found !== undefined) {
      if (isUsers(found)) this.#sources.add(found.replace(/\?wirefake-load=.*/, ''));
    } else if (specifier.startsWith('.') || path.isAbsolute(specifier)) {
      const wanted = path.resolve(path.dirname(parent), specifier);
      this.#missing.add(wanted).add(path.dirname(wanted));
    } else {
      for (const folder of Module.createRequire(parent).resolve.paths(specifier) ?? []) this.#missing.add(folder);
      // It may be an alias from tsconfig.json, whose file most likely appears beside the others.
      for (const source of this.#sources) this.#missing.add(path.dirname(source));
    }
  }
}
