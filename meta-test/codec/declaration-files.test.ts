import assert from 'node:assert/strict';
import { copyFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { runNode } from '../../test/support/run-node.js';
import { test } from '../../test/support/test.js';
import { userProject } from '../../test/support/user-project.js';

test('a package that exports its fields and messages can emit declaration files', async () => {
  const cwd = userProject([]);
  const examples = ['dns', 'fix', 'ldap', 'mqtt', 'redis'];
  for (const name of examples) copyFileSync(`examples/${name}/protocol.ts`, path.join(cwd, `${name}.mts`));
  const source = `import { field } from 'wirefake';
    const { u8 } = field;
    export const sizes = [field.text(4), field.bytes(u8), field.array(u8, 2), field.sized(u8, u8), field.integer(3)] as const;
    export const one = field.choice({ from: 'tag' }, { a: [1, u8] }, { other: u8 });
    export const all = field.tagged(u8, { a: [1, u8] }, { other: u8 });`;
  writeFileSync(path.join(cwd, 'fields.mts'), source);
  const flags =
    '--declaration --emitDeclarationOnly --strict --skipLibCheck --module nodenext --types node --typeRoots';
  const tsc = [
    path.resolve('node_modules/typescript/bin/tsc'),
    ...flags.split(' '),
    path.resolve('node_modules/@types'),
  ];
  const { code, output } = await runNode([...tsc, ...[...examples, 'fields'].map((name) => `${name}.mts`)], { cwd });
  assert.deepEqual({ code, output }, { code: 0, output: '' });
});

test.run();
