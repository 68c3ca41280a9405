import assert from 'node:assert/strict';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import Module, { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { beStub, withFake } from 'wirefake';
import { ack, Hl7Message, hl7Mllp } from 'wirefake/hl7';
import { forgetResolutions, watchRequires } from '../../src/dev/loader/commonjs-internals.js';
import { runNode } from '../../test/support/run-node.js';
import { cli, withServe } from '../../test/support/serve.js';
import { test } from '../../test/support/test.js';

// Nothing is installed here, and the folder called hl7 is no file.
const cwd = mkdtempSync(path.join(tmpdir(), 'wirefake-ready-made-'));
mkdirSync(path.join(cwd, 'hl7'));
process.on('exit', () => rmSync(cwd, { recursive: true }));

const run = (...args) => runNode([cli, ...args], { cwd });
const admit = async ({ host, port }) =>
  (await run('send', 'hl7', 'Hl7Message', 'MSH-9.1=ADT', 'MSH-10.1=42', '--to', `${host}:${port}`, '--json')).output;

test('serve hl7 accepts what send hl7 sends', () =>
  withServe(['hl7'], { cwd }, async (serve) => {
    assert.match(await admit(await serve.listening()), /"MSA-1.1": ?"AA",\s*"MSA-2.1": ?"42"/);
  }));

test('with an upstream it passes everything on, and check takes the name too', () =>
  withFake(hl7Mllp, { timeout: 60_000 }, async (real) => {
    beStub(real, Hl7Message, (request) => ack(request, 'AR'));
    const to = `${real.host}:${real.port}`;
    await withServe(['hl7', '--upstream', to, '--tape', 'feed.jsonl'], { cwd }, async (serve) => {
      assert.match(await admit(await serve.listening()), /"MSA-1.1": ?"AR"/);
      await serve.stop();
    });
    const { code, output } = await run(
      'check',
      'hl7',
      'feed.jsonl',
      '--to',
      to,
      '--ignore',
      'MSH-7',
      '--ignore',
      'MSH-10',
    );
    assert.equal(code, 0, output);
    assert.equal(real.count(Hl7Message), 2);
  }));

test('the other names are a device and a host', async () => {
  const registers = ['ReadHoldingRegisters', 'unitId=1', 'address=5', 'count=2'];
  for (const [name, request, reply] of [
    ['modbus', registers, /"values":\[0,0]/],
    ['modbus-rtu', registers, /"values":\[0,0]/],
    ['iso8583', ['IsoRequest', 'mti=0200', '11=000007'], /"39":"00"/],
  ]) {
    await withServe([name], { cwd }, async (serve) => {
      const { host, port } = await serve.listening();
      assert.match((await run('send', name, ...request, '--to', `${host}:${port}`, '--json')).output, reply);
    });
  }
});

test('a file of that name wins, and a name that is neither gets the list', async () => {
  const folder = path.join(cwd, 'hl7');
  writeFileSync(path.join(folder, 'hl7'), 'throw new Error("the file ran")');
  assert.match((await runNode([cli, 'decode', 'hl7', '00'], { cwd: folder })).output, /Cannot load hl7/);
  const { code, output } = await run('serve', 'hl8');
  assert.equal(code, 2);
  assert.match(output, /hl8 does not exist, and is none of the ready-made .*hl7/);
});

test('Node still has Module._resolveFilename and Module._pathCache, which --watch needs for CommonJS', () => {
  const seen = [];
  const original = Module._resolveFilename;
  const [parent, found] = ['parent.cjs', 'found.cjs'].map((name) => path.join(cwd, name));
  writeFileSync(found, '');
  watchRequires((...told) => seen.push(told));
  try {
    createRequire(parent)('./found.cjs');
    assert.throws(() => createRequire(parent)('./lacking.cjs'), { code: 'MODULE_NOT_FOUND' });
  } finally {
    Module._resolveFilename = original;
  }
  assert.deepEqual(seen, [
    ['./found.cjs', parent, found],
    ['./lacking.cjs', parent, undefined],
  ]);
  assert.ok(Object.values(Module._pathCache).includes(found));
  forgetResolutions();
  assert.ok(!Object.values(Module._pathCache).includes(found));
});

test.run();
