import { closeSync, lstatSync, openSync, readSync, statSync } from 'node:fs';
import path from 'node:path';
import { printable } from '../../base/show.js';
import { messageOf } from '../../base/wirefake-error.js';
import { cannotImport, type Imported, type Importer } from '../../importers/importer.js';
import { importers } from '../../importers/index.js';
import { jsonLine } from '../json-line.js';
import { loadFile } from '../loader/load-protocol.js';
import { shellWord } from '../shell-word.js';
import type { Terminal } from '../terminal.js';
import { asUsage, UsageError } from '../usage-error.js';
import { writeAll } from '../write-all.js';

interface ImportFlags {
  readonly out: string;
  readonly force?: boolean;
  readonly json?: boolean;
  readonly [ofOneImporter: string]: unknown;
}

function headOf(file: string): Buffer {
  try {
    if (!statSync(file).isFile()) throw new Error('it is not a file');
    const head = Buffer.alloc(4096);
    const descriptor = openSync(file, 'r');
    const size = readSync(descriptor, head);
    closeSync(descriptor);
    return head.subarray(0, size);
  } catch (error) {
    const missing = (error as NodeJS.ErrnoException).code === 'ENOENT';
    throw new UsageError(`cannot read ${file}: ${missing ? 'there is no such file' : messageOf(error)}`);
  }
}

function importerOf(file: string): Importer {
  const head = headOf(file);
  if (head.length === 0) throw cannotImport(file, 'it is empty');
  const importer = importers.find((candidate) => candidate.recognises(head));
  if (importer) return importer;
  throw cannotImport(file, `it is not ${importers.map(({ kind }) => kind).join(' or ')}`);
}

/** The one importer that takes all the inputs and all the flags. */
function choose([first, ...others]: readonly [string, ...string[]], flags: ImportFlags): Importer {
  const importer = importerOf(first);
  for (const file of others) {
    const other = importerOf(file);
    if (other === importer) continue;
    throw new UsageError(`${first} is ${importer.kind} and ${file} is ${other.kind}; import one kind at a time`);
  }
  for (const other of importers) {
    const foreign = other.flags.find((name) => flags[name] !== undefined && !importer.flags.includes(name));
    if (!foreign) continue;
    const flag = `--${foreign.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
    throw new UsageError(`${flag} is for ${other.kind}, but ${first} is ${importer.kind}`);
  }
  return importer;
}

function checkFree(target: string, inputs: readonly string[], force: boolean | undefined): void {
  let there: ReturnType<typeof lstatSync>;
  try {
    there = lstatSync(target, { throwIfNoEntry: false });
  } catch (error) {
    throw new UsageError(`cannot write ${target}: ${messageOf(error)}`);
  }
  if (!there) return;
  if (inputs.map((input) => statSync(input)).some(({ dev, ino }) => dev === there.dev && ino === there.ino)) {
    throw new UsageError(`${target} is an input; give --out another name`);
  }
  if (!force) throw new UsageError(`${target} is already there; --force overwrites it`);
}

/** `wirefake import`: writes a fake from copybooks or captures, or nothing at all. */
export async function importFiles(inputs: [string, ...string[]], flags: ImportFlags, out: Terminal): Promise<void> {
  const importer = choose(inputs, flags);
  if (!/\.[cm]?ts$/.test(flags.out)) throw new UsageError(`--out must name a .ts file, got ${flags.out}`);
  checkFree(flags.out, inputs, flags.force);
  let imported: Imported;
  try {
    imported = await importer.run({ inputs, out: flags.out, flags: flags as never, load: loadFile });
  } catch (error) {
    throw asUsage(error);
  }

  const folder = path.dirname(flags.out);
  const files = [{ name: path.basename(flags.out), content: imported.source }, ...(imported.files ?? [])];
  const targets = files.map(({ name }) => path.join(folder, name));
  for (const target of targets) checkFree(target, inputs, flags.force);
  try {
    writeAll(folder, files);
  } catch (error) {
    throw new UsageError(`cannot write ${flags.out}: ${messageOf(error)}`);
  }

  if (flags.json) return out.print(jsonLine(imported.report));
  const lines = [
    ...imported.lines,
    ...imported.report.warnings.map((warning) => `Warning: ${warning}`),
    `Wrote ${targets.join(' and ')}. Next:`,
    `  npx wirefake serve ${shellWord(flags.out)} --port 7070`,
  ];
  out.print(lines.map(printable).join('\n'));
}
