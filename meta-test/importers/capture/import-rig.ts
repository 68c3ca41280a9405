import { mkdtempSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { withFake } from 'wirefake';
import { exportedProtocol } from '../../../src/dev/loader/exported.js';
import { importCapture } from '../../../src/importers/capture/import-capture.js';
import { RawClient } from '../../../test/support/raw-client.js';
import { scratchFolder } from '../../../test/support/user-project.js';
import { bytesOf, captureOf, type Script, type Segment } from './make-capture.js';

const scratch = scratchFolder();
const installed = {
  name: 'installed',
  setup: (bundler) =>
    bundler.onResolve({ filter: /^wirefake/ }, ({ path }) => ({ path: import.meta.resolve(path), external: true })),
};

/** Runs a file as it would run where wirefake is installed. */
async function run(file: string) {
  const outfile = `${file}.mjs`;
  await build({ entryPoints: [file], outfile, bundle: true, format: 'esm', plugins: [installed] });
  return import(pathToFileURL(outfile).href);
}

/** Imports a capture in this process, into a folder of its own. */
export async function imported(capture: Segment[] | Buffer, flags = {}, declaration?: string) {
  const folder = mkdtempSync(path.join(scratch, 'import '));
  const at = (name) => path.join(folder, name);
  writeFileSync(at('package.json'), '{ "type": "module" }');
  writeFileSync(at('in.pcap'), Buffer.isBuffer(capture) ? capture : captureOf(capture));
  if (declaration) writeFileSync(at('mine.ts'), declaration);
  const load = async (file) => {
    const exports = await run(file);
    return { exports, protocol: exportedProtocol(exports, file) };
  };
  const job = { inputs: [at('in.pcap')], out: at('fake.ts'), load };
  const result = await importCapture({ ...job, flags: { ...(declaration && { protocol: at('mine.ts') }), ...flags } });
  const [{ name, content }] = result.files;
  writeFileSync(at(name), content);
  let versions = 0;
  return {
    ...result,
    tape: content.toString(),
    warned: result.report.warnings.join('\n'),
    /** The default export of the written file, after an edit by its owner. */
    async fake(edit = (text: string) => text) {
      const file = at(`fake${++versions}.ts`);
      writeFileSync(file, edit(result.source));
      return (await run(file)).default;
    },
  };
}

/** Plays the client's side of each script on a connection of its own, and gives what each side said. */
export function played(fake, ...scripts: Script[]): Promise<Script[]> {
  return withFake(fake, async (ctx) => {
    const all = [];
    for (const script of scripts) {
      const client = await RawClient.connect(ctx);
      const said = [];
      for (const [from, given] of script) {
        const bytes = bytesOf(given);
        if (from === 'client') await client.write(bytes);
        const got = from === 'client' ? bytes : await client.read(bytes.length);
        said.push([from, typeof given === 'string' ? got.toString('latin1') : got]);
      }
      client.socket.destroy();
      all.push(said);
    }
    return all;
  });
}
