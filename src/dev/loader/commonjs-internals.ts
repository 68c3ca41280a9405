import Module from 'node:module';

// The one place that uses what Node does not document of its CommonJS loader. Node 20 has no hook for require(), and
// require.cache forgets a file that failed to load, which is the very one that `--watch` must wait for.

interface Internals {
  _resolveFilename(specifier: string, parent: { filename?: string } | undefined, ...rest: unknown[]): string;
  _pathCache: Record<string, string>;
}

const internals = Module as unknown as Internals;

/** Tells of each require() from now on, and of the file that it found, if any. */
export function watchRequires(listener: (specifier: string, parent: string, found: string | undefined) => void): void {
  const resolveFilename = internals._resolveFilename;
  internals._resolveFilename = (specifier, parent, ...rest) => {
    let found: string | undefined;
    try {
      found = resolveFilename.call(Module, specifier, parent, ...rest);
      return found;
    } finally {
      if (parent?.filename) listener(specifier, parent.filename, found);
    }
  };
}

/** Makes require() look for files again, since one may have been renamed. */
export function forgetResolutions(): void {
  for (const key of Object.keys(internals._pathCache)) delete internals._pathCache[key];
}
