import { existsSync, statSync } from 'node:fs';
import { UsageError } from '../usage-error.js';
import { readyMade } from './ready-made/index.js';

/** Where a command gets its fakes from. */
export interface Loader {
  /** What a file would export. Throws CANNOT_LOAD. */
  load(): Promise<unknown>;
  /** The files that the last load has read. */
  sources(): string[];
  /** The paths that change when an import that the last load missed comes to exist. */
  missing(): string[];
}

/**
 * Opens a user's file or, if there is none of that name, a ready-made fake. With `passesOn`, that one has no stubs,
 * since they would leave nothing for the upstream or the tape.
 */
export async function openFakes(name: string, passesOn = false): Promise<Loader> {
  const exists = existsSync(name);
  // tsx takes a while to load, and only a file needs it.
  if (exists && statSync(name).isFile()) return (await import('./module-loader.js')).ModuleLoader.open(name);
  const make = readyMade.get(name);
  if (!make) {
    const known = /[./\\]/.test(name) ? '' : `, and is none of the ready-made ${[...readyMade.keys()].join(', ')}`;
    throw new UsageError(`${name} ${exists ? 'is not a file' : 'does not exist'}${known}`);
  }
  const fake = await make();
  return {
    load: async () => ({ [name]: passesOn ? { ...fake, setup() {} } : fake }),
    sources: () => [],
    missing: () => [],
  };
}
