import { statSync } from 'node:fs';
import type { Parts } from '../../../fake-server/core/parts.js';
import type { RelayingBackend } from '../../../proxy/relaying-backend.js';
import { Upstream } from '../../../proxy/upstream.js';
import { resolveTape } from '../../../tape/tape-settings.js';

/** A tape that a served fake is recording. Nothing is on the disk until the end, so the log has to tell of it. */
export class Recording {
  readonly #before: string;

  private constructor(readonly path: string) {
    this.#before = this.#version();
  }

  static of({
    backend,
    settings,
    spoken: { protocol },
  }: Pick<Parts, 'backend' | 'settings' | 'spoken'>): Recording | undefined {
    if (settings.tape === undefined || !((backend as RelayingBackend | undefined)?.source instanceof Upstream))
      return undefined;
    const { mode, path } = resolveTape(settings, protocol);
    return mode === 'live' ? undefined : new Recording(path);
  }

  get written(): boolean {
    return this.#version() !== this.#before;
  }

  /** A tape is replaced by a rename, so a new one is another file. */
  #version(): string {
    const file = statSync(this.path, { bigint: true, throwIfNoEntry: false });
    return `${file?.ino} ${file?.mtimeNs}`;
  }
}
