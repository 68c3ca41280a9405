import assert from 'node:assert/strict';
import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { writeAll } from '../../src/dev/write-all.js';
import { withServe } from '../../test/support/serve.js';
import { test } from '../../test/support/test.js';
import { Project } from './support/project.js';

const files = { 'A.cpy': '01 AREA-A. 05 ID PIC 99. 05 SUM PIC S9V9 COMP-3.', 'BAD.cpy': '01 R.\n05 A PIC Q.' };

test('an imported copybook is served at once, and is overwritten only with --force', async () => {
  const project = new Project({ ...files, 'bank.ts': 'mine' });
  await project.refuses(['import', 'A.cpy', '--out', 'bank.ts'], /bank.ts is already there; --force/);
  const { stdout } = await project.run(['import', 'A.cpy', '--out', 'bank.ts', '--force', '--json']);
  const fields = [
    { name: 'ID', offset: 0, bytes: 2 },
    { name: 'SUM', offset: 2, bytes: 2 },
  ];
  assert.deepEqual(JSON.parse(stdout), { records: [{ name: 'AREA-A', bytes: 4, fields }], warnings: [] });
  await withServe(['bank.ts'], project, async (serve) => {
    const { port } = await serve.listening();
    const sent = await project.run([
      'send',
      'bank.ts',
      'AreaA',
      'sum=-1.5',
      '--json',
      '--timeout',
      '60000',
      '--to',
      `127.0.0.1:${port}`,
    ]);
    assert.deepEqual(JSON.parse(sent.stdout), { $type: 'AreaAReply', id: 0, sum: '-1.5' });
  });
});

test('a bad copybook is refused with its file and line, and nothing is written', async () => {
  const project = new Project(files);
  const { code, stderr } = await project.run(['import', 'A.cpy', 'BAD.cpy', '--out', 'new/bank.ts']);
  assert.deepEqual(
    [code, stderr],
    [1, "wirefake: Cannot import BAD.cpy:2: the picture 'Q' makes no sense from 'Q' on\n"],
  );
  assert.deepEqual(readdirSync(project.cwd).sort(), ['A.cpy', 'BAD.cpy', 'package.json']);
});

test('if one file cannot be written, those before it are put back', () => {
  const project = new Project({ 'a.ts': 'mine' });
  mkdirSync(project.path('b.jsonl'));
  const both = ['a.ts', 'b.jsonl'].map((name) => ({ name, content: 'new' }));
  assert.throws(() => writeAll(project.cwd, both), /b.jsonl is not a file/);
  assert.equal(readFileSync(project.path('a.ts'), 'utf8'), 'mine');
  assert.deepEqual(readdirSync(project.cwd).sort(), ['a.ts', 'b.jsonl', 'package.json']);
});

test.run();
