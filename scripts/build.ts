import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { type BuildOptions, build, type Plugin } from 'esbuild';
import { quickToLoad } from './quick-to-load.js';

// Bundled, because Node takes longer to load a hundred small modules than to start.
// Jest's default mode cannot require() ESM, hence the CommonJS build.

const manifest: { bin: { wirefake: string }; exports: Record<string, string | { import: string }> } = JSON.parse(
  readFileSync('package.json', 'utf8'),
);
const sourceOf = (built: string): string => built.replace(/^(\.\/)?dist\/esm/, 'src').replace(/\.js$/, '.ts');
const libraries = Object.values(manifest.exports).flatMap((target) =>
  typeof target === 'string' ? [] : [sourceOf(target.import)],
);
const main = 'src/index.ts';

/** Keeps what the main entry imports on demand out of its bundle. Those files become entries of their own. */
const onDemand: string[] = [];
const leaveOnDemand: Plugin = {
  name: 'leave-on-demand',
  setup(bundler) {
    bundler.onResolve({ filter: /^\./ }, ({ kind, path: target, resolveDir }) => {
      if (kind !== 'dynamic-import') return undefined;
      const built = path.relative('src', path.resolve(resolveDir, target)).replaceAll(path.sep, '/');
      onDemand.push(sourceOf(`dist/esm/${built}`));
      return { path: `./${built}`, external: true };
    });
  },
};

/** The package.json that marks dist/cjs as CommonJS hides the package's own name from the files in it. */
const mainByPath: Plugin = {
  name: 'main-by-path',
  setup: (bundler) => bundler.onResolve({ filter: /^wirefake$/ }, () => ({ path: '../../index.js', external: true })),
};

const shared: BuildOptions = {
  bundle: true,
  platform: 'node',
  target: 'node20.19',
  packages: 'external',
  outbase: 'src',
  inject: ['scripts/own-buffer.ts'],
  logLevel: 'warning',
  // Without tsconfig's paths, a ready-made protocol imports 'wirefake' as any user does.
  tsconfigRaw: { compilerOptions: { target: 'es2022', verbatimModuleSyntax: true } },
};

rmSync('dist', { recursive: true, force: true });
// The main entry is one file that shares no chunk, since each further file adds to the time of every test run.
// For the same reason it holds its one dependency, binary-parser.
const { resolve } = createRequire(import.meta.url);
await build({
  ...shared,
  entryPoints: [main],
  format: 'esm',
  outdir: 'dist/esm',
  packages: 'bundle',
  plugins: [leaveOnDemand],
});
const licence = `/*! This file includes binary-parser.\n\n${readFileSync(resolve('binary-parser/LICENSE'), 'utf8')}*/\n`;
writeFileSync('dist/esm/index.js', quickToLoad(readFileSync('dist/esm/index.js', 'utf8')) + licence);
await build({
  ...shared,
  entryPoints: [...libraries.filter((entry) => entry !== main), ...new Set(onDemand), sourceOf(manifest.bin.wirefake)],
  format: 'esm',
  outdir: 'dist/esm',
  splitting: true,
  chunkNames: 'chunks/[name]-[hash]',
});
await build({
  ...shared,
  entryPoints: libraries,
  format: 'cjs',
  outdir: 'dist/cjs',
  supported: { 'dynamic-import': false },
  // It is only ever given to createRequire(), which takes a path as well.
  define: { 'import.meta.url': '__filename' },
  plugins: [mainByPath],
});
await build({
  entryPoints: ['main.ts', 'style.css', 'index.html', 'icon.svg'].map((name) => `src/dev/inspector/page/${name}`),
  bundle: true,
  format: 'esm',
  target: 'es2022',
  loader: { '.html': 'copy', '.svg': 'copy' },
  outdir: 'dist/inspector',
  logLevel: 'warning',
});
chmodSync(manifest.bin.wirefake, 0o755);

const typescript = path.dirname(resolve('typescript/package.json'));
execFileSync(process.execPath, [path.join(typescript, 'bin/tsc'), '-p', 'tsconfig.build.json'], { stdio: 'inherit' });
cpSync('dist/esm', 'dist/cjs', {
  recursive: true,
  filter: (source) => source.endsWith('.d.ts') || (statSync(source).isDirectory() && !/(chunks|dev)$/.test(source)),
});
writeFileSync('dist/cjs/package.json', '{ "type": "commonjs" }\n');
