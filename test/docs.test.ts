import assert from 'node:assert/strict';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import path from 'node:path';
import { docPages, writePage } from './support/doc-pages.js';
import { runNode } from './support/run-node.js';
import { test } from './support/test.js';

// Inside the repository, so that 'wirefake' resolves to the built package.
mkdirSync('.scratch', { recursive: true });
const root = mkdtempSync(path.resolve('.scratch/docs-'));
process.on('exit', () => rmSync(root, { recursive: true }));

const general = (text) => text.replace(/\S+\.[cm]?[jt]s:\d+:\d+/g, 'PLACE').replace(/127\.0\.0\.1:\d+/g, 'ADDRESS');
const unindented = (text) => text.replace(/^ +/gm, '');
const anchorsOf = (file) =>
  [...readFileSync(file, 'utf8').matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

const chosen = process.env.DOC_PAGES?.split(',');

for (const page of docPages().filter(({ name }) => chosen?.includes(path.basename(name)) ?? true)) {
  test(`the code and the links of ${page.name} work`, async () => {
    for (const [, target, anchor] of readFileSync(page.name, 'utf8').matchAll(/\]\(([^)#:]*)(?:#([^)]*))?\)/g)) {
      const file = target ? path.join(path.dirname(page.name), target) : page.name;
      assert.ok(existsSync(file), `broken link to ${target}`);
      assert.ok(!anchor || anchorsOf(file).includes(anchor), `${file} has no heading for #${anchor}`);
    }
    for (const { info, code } of page.blocks.filter(({ info }) => info.startsWith('from='))) {
      assert.ok(
        unindented(readFileSync(info.slice('from='.length), 'utf8')).includes(unindented(code)),
        `${info} differs`,
      );
    }
    const program = writePage(page, root);
    const { code, output } = program
      ? await runNode(['--import', 'tsx', program], { cwd: path.dirname(program) })
      : { code: 0, output: '' };
    assert.equal(code, 0, output);
    for (const block of page.blocks.filter(({ info }) => info === 'output')) {
      assert.ok(general(output).includes(general(block.code)), `not printed:\n${block.code}\nin:\n${output}`);
    }
  });
}

test('docs/errors.md explains every error code', () => {
  const codes = [...readFileSync('src/base/wirefake-error.ts', 'utf8').matchAll(/\| '([A-Z_]+)'/g)].map(
    (found) => found[1],
  );
  const page = readFileSync('docs/errors.md', 'utf8');
  assert.ok(codes.length > 20);
  assert.deepEqual(
    codes.filter((code) => !page.includes(`\n| \`${code}\` `)),
    [],
  );
});

test('every name that an entry point exports is in the docs', () => {
  const manual = docPages()
    .map(({ name }) => readFileSync(name, 'utf8'))
    .join('\n');
  const namesIn = (file) => {
    const source = readFileSync(file, 'utf8');
    const all = (pattern) => [...source.matchAll(pattern)].map((found) => found[1]);
    return [
      ...all(/^export (?:type )?\{([^}]*)\}/gm).flatMap((list) => list.match(/\w+(?=\s*(?:,|$))/g)),
      ...all(/^export (?:const|function|interface|type) (\w+)/gm),
      ...all(/^export \* from '(.*)\.js'/gm).flatMap((other) => namesIn(path.join(file, '..', `${other}.ts`))),
    ];
  };
  const names = Object.values(JSON.parse(readFileSync('package.json', 'utf8')).exports)
    .flatMap((target) => target.import ?? [])
    .flatMap((built) => namesIn(built.replace('dist/esm', 'src').replace(/js$/, 'ts')));
  assert.ok(names.length > 80);
  assert.deepEqual(
    names.filter((name) => !new RegExp(`\\b${name}\\b`).test(manual)),
    [],
  );
});

test.run();
