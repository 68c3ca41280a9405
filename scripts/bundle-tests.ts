import { mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { build, type Plugin, transform } from 'esbuild';

// Without tsconfig's paths, 'wirefake' is the built package, which is what users run.
const tsconfigRaw = { compilerOptions: { target: 'es2022', verbatimModuleSyntax: true } };

/** A file goes on finding what lies beside it. */
const ownUrl: Plugin = {
  name: 'own-url',
  setup: (bundler) =>
    bundler.onLoad({ filter: /\.ts$/ }, async ({ path: file }) => {
      const source = readFileSync(file, 'utf8');
      if (!source.includes('import.meta.url')) return undefined;
      const define = { 'import.meta.url': JSON.stringify(pathToFileURL(file)) };
      const options = { loader: 'ts', define, sourcemap: 'inline', sourcefile: file, tsconfigRaw } as const;
      return { contents: (await transform(source, options)).code };
    }),
};

/**
 * Compiles test files at one go, which spares each process the start of tsx and the loading of many small modules.
 * Gives the function that tells Node's arguments for one of them.
 */
export async function bundleTests(files: string[]): Promise<(file: string) => string[]> {
  // Inside the repository, so that packages resolve.
  mkdirSync('.scratch', { recursive: true });
  const outdir = mkdtempSync(path.resolve('.scratch/tests-'));
  process.on('exit', () => rmSync(outdir, { recursive: true }));
  await build({
    entryPoints: files,
    outdir,
    outbase: '.',
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    target: 'node20.19',
    packages: 'external',
    keepNames: true,
    sourcemap: true,
    sourcesContent: false,
    tsconfigRaw,
    plugins: [ownUrl],
    logLevel: 'error',
  });
  return (file) => ['--enable-source-maps', path.join(outdir, path.relative('.', file)).replace(/\.ts$/, '.js')];
}
