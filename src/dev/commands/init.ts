import { lstatSync, mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { printable } from '../../base/show.js';
import { messageOf } from '../../base/wirefake-error.js';
import { shellWord } from '../shell-word.js';
import type { Terminal } from '../terminal.js';
import { UsageError } from '../usage-error.js';
import { fakeSource, testSource } from './init-files.js';

/** `wirefake init`: writes a fake and its test, or nothing if either is there. */
export function init(folder: string, { js }: { js?: boolean }, out: Terminal): void {
  const extension = js ? 'mjs' : 'ts';
  const [fake, test] = [path.join(folder, `fake.${extension}`), path.join(folder, `fake.test.${extension}`)];
  try {
    const taken = [fake, test].find((file) => lstatSync(file, { throwIfNoEntry: false }));
    if (taken) throw new Error(`${taken} is already there; name another folder`);
    mkdirSync(folder, { recursive: true });
    writeFileSync(fake, fakeSource, { flag: 'wx' });
    writeFileSync(test, testSource(js ? './fake.mjs' : './fake.js'), { flag: 'wx' });
  } catch (error) {
    throw new UsageError(`cannot write to ${folder}: ${messageOf(error)}`);
  }
  const lines = [
    `Wrote ${fake} and ${test}. Next:`,
    `  ${js ? 'node' : 'npx tsx'} --test ${shellWord(test)}`,
    `  npx wirefake serve ${shellWord(fake)} --port 7070 --watch`,
    `  npx wirefake send ${shellWord(fake)} GetBalance account=7 --to 127.0.0.1:7070`,
  ];
  out.print(lines.map(printable).join('\n'));
}
