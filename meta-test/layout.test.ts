import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { build } from 'esbuild';
import { runNode } from '../test/support/run-node.js';
import { test } from '../test/support/test.js';

/** What the files of a folder import: packages by name, and our own files by their folder under src/. */
function importsOf(folder) {
  const files = readdirSync(`src/${folder}`, { recursive: true }).filter((name) => name.endsWith('.ts'));
  const targets = files.flatMap((name) => {
    const file = path.join('src', folder, name);
    return [...readFileSync(file, 'utf8').matchAll(/(?:from |import\()'([^']+)'/g)].map(([, target]) =>
      target.startsWith('.') ? path.join(path.dirname(file), target).split(path.sep)[1] : target,
    );
  });
  return [...new Set(targets)].filter((target) => target !== folder).sort();
}

test('the codec and the match server import neither each other, nor sockets, nor anything above them', () => {
  for (const folder of ['codec', 'match-server']) {
    const allowed = /^(base|binary-parser.*|node:(buffer|path|url|util|util\/types))$/;
    assert.deepEqual(
      importsOf(folder).filter((target) => !allowed.test(target)),
      [],
    );
  }
});

test('the ready-made protocols stand on the public API alone', () => {
  assert.deepEqual(
    importsOf('protocols').filter((target) => !target.startsWith('node:')),
    ['iconv-lite', 'wirefake'],
  );
});

test('importing wirefake loads no command line, tsx, tape, certificate or HTTP code', async () => {
  const { metafile } = await build({
    entryPoints: ['src/index.ts'],
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
    write: false,
    metafile: true,
  });
  const loaded = new Set(['src/index.ts']);
  for (const file of loaded) {
    for (const { path, kind } of metafile.inputs[file]?.imports ?? [])
      if (kind === 'import-statement') loaded.add(path);
  }
  assert.ok(loaded.has('binary-parser'));
  assert.deepEqual(
    [...loaded].filter((name) =>
      /src\/(dev|tape|http)|tsx|commander|selfsigned|^ws$|node:(tls|http|crypto)/.test(name),
    ),
    [],
  );
});

test('the ESM and the CommonJS copy work together', async () => {
  const program = `
    import { createRequire } from 'node:module';
    import * as esm from 'wirefake';
    const cjs = createRequire(process.cwd() + '/')('wirefake');
    const Pong = cjs.message('Pong', { value: esm.field.u8 });
    const Ping = esm.message('Ping', { id: cjs.field.u8 }, { replies: [Pong] });
    const protocol = cjs.defineProtocol({ name: 'ping', framing: esm.framing.fixed(1), requests: [Ping] });
    const error = await esm.withFake(protocol, async (ctx) => {
      cjs.beExpect(ctx, Ping, cjs.sequence(cjs.noReply, cjs.fault.delay(1, Pong({ value: 7 })), Pong({ value: -1 })));
      for (const id of [1, 2, 3]) console.log((await ctx.call(Ping({ id })))?.value);
    }).catch((error) => error);
    console.log(esm.withFake === cjs.withFake, error instanceof cjs.WirefakeError, error.field);`;
  assert.equal(
    (await runNode(['--input-type=module', '--eval', program], { env: { NO_COLOR: '1' } })).output,
    'undefined\n7\nfalse true value\n',
  );
});

test.run();
