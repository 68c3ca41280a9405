import assert from 'node:assert/strict';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { transformSync } from 'esbuild';
import * as wirefake from 'wirefake';
import { copybook } from '../../../src/importers/copybook/copybook.js';

const root = mkdtempSync(path.join(tmpdir(), 'wirefake-copybook-'));
process.on('exit', () => rmSync(root, { recursive: true }));

/** A folder with these files. */
export function folderOf(files) {
  const folder = mkdtempSync(path.join(root, 'case-'));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    writeFileSync(path.join(folder, name), content);
  }
  return folder;
}

/** Imports a copybook, or the first of several files by name. */
export function imported(given, flags = {}) {
  const files = typeof given === 'string' || Buffer.isBuffer(given) ? { 'main.cpy': given } : given;
  const folder = folderOf(files);
  const copyPath = flags.copyPath?.map((name) => path.join(folder, name));
  const inputs = [path.join(folder, Object.keys(files)[0])];
  return copybook.run({ inputs, out: 'service.ts', flags: { ...flags, copyPath } });
}

/** What the generated source exports, with `read` and `write` for the body of its first request. */
export function loaded(given, flags = {}) {
  const { source, report } = imported(given, flags);
  const module = { exports: {} };
  new Function('module', 'require', transformSync(source, { loader: 'ts', format: 'cjs' }).code)(
    module,
    () => wirefake,
  );
  const { protocol } = module.exports.default;
  const [type] = protocol.requests;
  const read = (bytes) => {
    const { $type: _, ...fields } = type.codec.decode(typeof bytes === 'string' ? Buffer.from(bytes, 'latin1') : bytes);
    return fields;
  };
  return { ...module.exports, source, report, protocol, read, write: (fields) => type.codec.encode(type(fields)) };
}

/** The first record as `NAME@offset+bytes`. */
export function layoutOf(given, flags = {}) {
  const [{ fields }] = imported(given, flags).report.records;
  return fields.map(({ name, offset, bytes }) => `${name}@${offset}+${bytes}`).join(' ');
}

export function refuses(given, reason, flags = {}) {
  assert.throws(() => imported(given, flags), { code: 'CANNOT_IMPORT', message: reason });
}
