import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { runNode } from '../../test/support/run-node.js';
import { test } from '../../test/support/test.js';
import { scratchFolder } from '../../test/support/user-project.js';

const uvu = `import { test } from '${import.meta.resolve('uvu')}';`;
const ours = `import { test } from '${new URL('../../test/support/test.ts', import.meta.url)}';`;
const boom = '() => { throw new Error("boom"); }';

async function runSuite(files) {
  const folder = scratchFolder();
  writeFileSync(path.join(folder, 'package.json'), '{ "type": "module" }');
  for (const [name, source] of Object.entries(files)) writeFileSync(path.join(folder, `${name}.test.ts`), source);
  return runNode(['--import', 'tsx', 'scripts/run-tests.ts', folder]);
}

test('the run fails for each way in which uvu would exit 0', async () => {
  const hidden = {
    before: `${uvu} test.before(${boom}); test('a', () => {}); test.run();`,
    afterEach: `${uvu} test.after.each(${boom}); test('a', () => {}); test.run();`,
    nonError: `${uvu} test('a', () => Promise.reject('text')); test.run();`,
    forgotten: `${uvu} test('a', () => {});`,
    skipped: `${uvu} test.skip('a', () => {}); test('b', () => {}); test.run();`,
    afterRun: `${ours} test('a', () => {}); test.run(); test('b', () => {});`,
  };
  const { code, output } = await runSuite({ ...hidden, good: `${ours} test('a', () => {}); test.run();` });
  assert.equal(code, 1);
  for (const name of Object.keys(hidden)) assert.match(output, new RegExp(`^FAIL .*${name}.test.ts`, 'm'));
  assert.match(output, /^ok .*good.test.ts/m);
  assert.match(output, /\n3 passed, 6 failed\n$/);
});

test('a run with no tests fails', async () => {
  const { code, output } = await runSuite({});
  assert.deepEqual([code, output], [1, '\n0 passed, 1 failed\n']);
});

test.run();
