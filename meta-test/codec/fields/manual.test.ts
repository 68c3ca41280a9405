import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { runInThisContext } from 'node:vm';
import { field } from 'wirefake';
import { test } from '../../../test/support/test.js';
import { fieldIs } from '../wire-checks.js';

test('each declaration in the tables of docs/fields.md has the value and the bytes beside it', () => {
  const rows = [
    ...readFileSync('docs/fields.md', 'utf8').matchAll(/^\| `(field\..*?)` +\| `(.*?)` +\| `(.*?)` +\|$/gm),
  ];
  assert.ok(rows.length > 50);
  for (const [, declaration, value, bytes] of rows) {
    const [one, expected] = runInThisContext(`(field) => [${declaration}, ${value}]`)(field);
    fieldIs(one, bytes, expected);
  }
});

test.run();
