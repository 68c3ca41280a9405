import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { pathToFileURL } from 'node:url';
import { mayExport } from '../examples/legacy/app.js';
import { docPages, writePage } from '../test/support/doc-pages.js';
import { run, runNode } from '../test/support/run-node.js';
import { test } from '../test/support/test.js';
import { scratchFolder } from '../test/support/user-project.js';

async function succeed(command, args, cwd) {
  const { code, output, stdout } = await run(command, args, { cwd });
  assert.equal(code, 0, `${command} ${args.join(' ')}\n${output}`);
  return stdout;
}

const tsc = path.resolve('node_modules/typescript/bin/tsc');
const strict = [tsc, '--strict', '--noEmit', '--module', 'nodenext', '--target', 'es2022', '--skipLibCheck', 'false'];
const subpaths = Object.keys(JSON.parse(readFileSync('package.json', 'utf8')).exports)
  .filter((subpath) => !subpath.endsWith('.json'))
  .map((subpath) => path.posix.join('wirefake', subpath));

async function projectWith(source) {
  const project = scratchFolder();
  writeFileSync(path.join(project, 'package.json'), '{ "type": "module" }');
  await succeed('npm', ['install', '--no-audit', '--no-fund', '--prefer-offline', source], project);
  cpSync('examples/legacy', path.join(project, 'legacy'), { recursive: true });
  return project;
}

const commandIn = (project) => path.join(project, 'node_modules/.bin/wirefake');

async function serving(project, fake, use) {
  const server = spawn(commandIn(project), ['serve', fake, '--port', '0'], {
    cwd: project,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const closed = once(server, 'close');
  try {
    const [line] = await Promise.race([once(createInterface(server.stdout), 'line'), closed]);
    await use(Number(/listening on 127\.0\.0\.1:(\d+)/.exec(line)[1]));
  } finally {
    server.kill('SIGINT');
  }
  assert.deepEqual(await closed, [0, null]);
}

/** The example, the command and the types, with nothing installed but wirefake. */
async function tryOut(project) {
  assert.match(await succeed('npx', ['--no', 'tsx', 'legacy/demo.ts'], project), /every expectation met/);
  await succeed(process.execPath, [...strict, 'legacy/demo.ts', 'legacy/dev-fake.ts'], project);

  await serving(project, 'legacy/dev-fake.ts', async (port) =>
    assert.equal(await mayExport({ port, userId: 7 }), true),
  );
  await serving(project, 'modbus', async (port) => {
    const read = ['send', 'modbus', 'ReadHoldingRegisters', 'unitId=1', 'address=0', 'count=2', '--json'];
    const reply = await succeed(commandIn(project), [...read, '--to', `127.0.0.1:${port}`], project);
    assert.deepEqual(JSON.parse(reply).values, [0, 0]);
  });
  await succeed(
    commandIn(project),
    ['import', path.resolve('examples/mainframe/ACCOUNT.cpy'), '--out', 'bank.ts'],
    project,
  );
  await serving(project, 'bank.ts', (port) => assert.ok(port > 0));
}

let packed;

test('installed from npm pack, it runs the example and the command, and its types compile', async () => {
  const folder = scratchFolder();
  await succeed('npm', ['pack', '--pack-destination', folder]);
  packed = await projectWith(path.join(folder, readdirSync(folder)[0]));
  await tryOut(packed);
  assert.ok(!existsSync(path.join(packed, 'node_modules/wirefake/src')));
});

test('every entry point loads and compiles from ESM and from CommonJS, with the same names', async () => {
  const imports = subpaths.map((subpath, index) => `import * as m${index} from '${subpath}';`).join('\n');
  for (const name of ['entries.mts', 'entries.cts']) writeFileSync(path.join(packed, name), imports);
  await succeed(process.execPath, [...strict, 'entries.mts', 'entries.cts'], packed);
  const names = (load) =>
    `for (const name of ${JSON.stringify(subpaths)}) console.log(Object.keys(${load}(name)).sort().join())`;
  const imported = await runNode(['--input-type=module', '--eval', names('await import')], { cwd: packed });
  const required = await runNode(['--input-type=commonjs', '--eval', names('require')], { cwd: packed });
  assert.match(imported.output, /beExpect.*\n.*fakeTest/);
  assert.equal(required.output, imported.output);
});

test('a project with declaration: true can export whatever it declares', async () => {
  for (const folder of ['examples', 'package-test/fixtures'])
    cpSync(folder, path.join(packed, folder), { recursive: true });
  const files = ['legacy/dev-fake', 'smpp/protocol', 'smtp/protocol'].map((name) => `examples/${name}.ts`);
  await succeed(process.execPath, [...strict, '--declaration', 'package-test/fixtures/exports.ts', ...files], packed);
});

test('the code of the docs compiles under strict against the packed package', async () => {
  // One page uses ws as its client.
  cpSync('node_modules/@types/ws', path.join(packed, 'node_modules/@types/ws'), { recursive: true });
  const programs = docPages().flatMap((page) => writePage(page, path.join(packed, 'docs')) ?? []);
  assert.ok(programs.length > 10);
  await succeed(process.execPath, [...strict, ...programs], packed);
});

test('installed from a git URL, it does the same', async () => {
  await tryOut(await projectWith(`git+${pathToFileURL(process.cwd())}`));
});

test.run();
