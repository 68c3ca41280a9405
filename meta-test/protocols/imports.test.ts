import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { test } from '../../test/support/test.js';

const root = path.resolve('src/protocols');

test('the ready-made protocols use nothing but the public API, Node and the library of character sets', () => {
  const files = readdirSync(root, { recursive: true }).filter((name) => name.endsWith('.ts'));
  const imports = files.flatMap((name) =>
    [...readFileSync(path.join(root, name), 'utf8').matchAll(/ from '(.+)';$/gm)].map(([, from]) =>
      from.startsWith('.') ? path.join(root, path.dirname(name), from) : from,
    ),
  );
  assert.ok(imports.includes('wirefake'));
  assert.deepEqual(
    imports.filter(
      (from) => !['wirefake', 'iconv-lite'].includes(from) && !from.startsWith('node:') && !from.startsWith(root),
    ),
    [],
  );
});

test.run();
