import assert from 'node:assert/strict';
import { rmSync, writeFileSync } from 'node:fs';
import { RawClient } from '../../test/support/raw-client.js';
import { type Serve, withServe } from '../../test/support/serve.js';
import { test } from '../../test/support/test.js';
import { pingBytes, pongBytes } from '../support/ping.js';
import { NAMES, PING, Project, pinged, pingFake, pingModule } from './support/project.js';

const answering = (value: unknown) => `beStub(ctx, Ping, Pong({ value: ${value} }));`;
const importing = (from: string) => `import { value } from '${from}';\n${pingFake(answering('value'))}`;

/** One save may be seen as two, so this waits for the reload that gives the value. */
async function reloadedWith(value: number, serve: Serve, client: RawClient): Promise<void> {
  do await serve.line(/ reloaded /);
  while ((await pinged(client)) !== value);
}

test('the printed stub, pasted and saved, answers the waiting request on its open connection', () => {
  const project = new Project({ 'fake.ts': pingFake('') });
  return withServe(['fake.ts', '--watch'], project, async (serve) => {
    const client = await RawClient.connect(await serve.listening());
    await client.write(pingBytes(9));
    await serve.line(/#1 +\.\. Ping is parked\. To answer it, add:$/);
    const [stub] = await serve.line(/beStub.*/);
    project.save('fake.ts', pingFake('// not yet'));
    await serve.line(/reloaded fake\.ts; 1 request still parked$/);
    project.save('fake.ts', pingFake(stub));
    assert.deepEqual(await client.read(4), pongBytes(9, 0));
    await serve.line(/reloaded fake\.ts$/);
    assert.equal(serve.output.match(/listening on/g)?.length, 1);
  });
});

const modules = {
  fake: (from: string) => importing(from),
  middle: (from: string) => `export { value } from '${from}';`,
  leaf: (value: number) => `export const value = ${value};`,
};
const commonJs = {
  fake: (from: string) => `const { ${NAMES} } = require('wirefake'); const { value } = require('${from}');${PING}
    module.exports = defineFake(ping, (ctx) => { ${answering('value')} });`,
  middle: (from: string) => `exports.value = require('${from}').value;`,
  leaf: (value: number) => `exports.value = ${value};`,
};
const kinds = [
  { type: 'module', extension: 'ts', imported: '.js', syntax: modules },
  { type: 'module', extension: 'js', imported: '.js', syntax: modules },
  { type: 'commonjs', extension: 'ts', imported: '', syntax: modules },
  { type: 'commonjs', extension: 'js', imported: '', syntax: commonJs },
  { type: 'commonjs', extension: 'mts', imported: '.mjs', syntax: modules },
  { type: 'module', extension: 'cts', imported: '.cjs', syntax: modules },
];
for (const { type, extension, imported, syntax } of kinds) {
  test(`.${extension} files in a ${type} project reload their imports, and survive a broken or missing one`, () => {
    const [fake, middle, leaf] = ['fake', 'lib/middle', 'lib/leaf'].map((name) => `${name}.${extension}`);
    const files = {
      [fake]: syntax.fake(`./lib/middle${imported}`),
      [middle]: syntax.middle(`./leaf${imported}`),
      [leaf]: syntax.leaf(1),
    };
    const project = new Project(files, type);
    return withServe([fake, '--watch'], project, async (serve) => {
      const client = await RawClient.connect(await serve.listening());
      assert.equal(await pinged(client), 1);
      project.save(leaf, syntax.leaf(2));
      await reloadedWith(2, serve, client);

      project.save(middle, syntax.middle(`../new/deep/later${imported}`));
      await serve.line(/!! Cannot load .*Cannot find module .*later/);
      project.save(`new/deep/later.${extension}`, 'const a = ;');
      await serve.line(/Unexpected/);
      await serve.line(/the last good fake keeps running/);
      assert.equal(await pinged(client), 2);
      writeFileSync(project.path(`new/deep/later.${extension}`), syntax.leaf(3));
      await reloadedWith(3, serve, client);
    });
  });
}

test('a module reloads the CommonJS and JSON that it imports, but no package', () => {
  const project = new Project({
    'node_modules/counted/package.json': '{ "type": "module", "exports": "./index.js" }',
    'node_modules/counted/index.js': 'globalThis.loads = (globalThis.loads ?? 0) + 1;',
    'old.cjs': "exports.tens = require('./older.cjs');",
    'older.cjs': 'module.exports = 10;',
    'data.json': '{ "hundreds": 0 }',
    'fake.ts': `import 'counted'; import old from './old.cjs'; import data from './data.json' with { type: 'json' };
      await null; ${pingFake(answering('data.hundreds + old.tens + globalThis.loads'))}`,
  });
  return withServe(['fake.ts', '--watch'], project, async (serve) => {
    const client = await RawClient.connect(await serve.listening());
    assert.equal(await pinged(client), 11);
    project.save('older.cjs', 'module.exports = 20;');
    await reloadedWith(21, serve, client);
    project.save('data.json', '{ "hundreds": 100 }');
    await reloadedWith(121, serve, client);
  });
});

test('a file that is broken at first, throws in its setup or vanishes for a while is waited for', () => {
  const project = new Project({ 'fake.ts': 'export default {' });
  return withServe(['fake.ts', '--watch'], project, async (serve) => {
    await serve.line(/nothing is running yet; save to try again/);
    project.save('fake.ts', pingFake(answering(1)));
    const client = await RawClient.connect(await serve.listening());
    project.save('fake.ts', pingFake(`${answering(2)} throw new Error('half way');`));
    await serve.line(/!! Error: half way/);
    assert.equal(await pinged(client), 1);
    rmSync(project.path('fake.ts'));
    await serve.line(/!! Cannot load fake\.ts: .*ENOENT/);
    project.save('fake.ts', pingFake(answering(3), '{ limits: { parked: 5 } }'));
    await serve.line(/the options of ping have changed; restart to apply them/);
    await reloadedWith(3, serve, client);
  });
});

test('a request that comes during a reload gets the new stub, and none is suggested', () => {
  const project = new Project({ 'fake.ts': pingFake(answering(1)) });
  const slow = `console.log('in setup'); await new Promise((go) => ctx.observe(({ kind }) => kind === 'parked' && go()));`;
  return withServe(['fake.ts', '--watch'], project, async (serve) => {
    const client = await RawClient.connect(await serve.listening());
    project.save('fake.ts', pingFake(`if (!globalThis.once) { globalThis.once = true; ${slow} } ${answering(2)}`));
    await serve.line(/^in setup/);
    assert.equal(await pinged(client), 2);
    await serve.line(/reloaded/);
    assert.doesNotMatch(serve.output, /is parked/);
  });
});

test('fakes are added, renamed and removed by a save, and the inspector follows on its port', () => {
  const file = (fakes: object) =>
    pingModule(
      Object.entries(fakes)
        .map(([name, value]) => `export const ${name} = defineFake(ping, (ctx) => { ${answering(value)} });`)
        .join('\n'),
    );
  const project = new Project({ 'fakes.ts': file({ east: 1 }) });
  return withServe(['fakes.ts', '--watch', '--inspector', '0'], project, async (serve) => {
    const east = await RawClient.connect(await serve.listening());
    const [announced, url] = await serve.line(/^inspector on (.*)/);
    project.save('fakes.ts', file({ east: 1, west: 2 }));
    const west = await RawClient.connect(await serve.listening());
    assert.equal(await pinged(west), 2);
    assert.equal((await serve.line(/^inspector on .*/))[0], announced);
    assert.match(await (await fetch(`${url}/api/fakes`)).text(), /"east".*"west"/s);
    project.save('fakes.ts', file({ north: 3, west: 2 }));
    await reloadedWith(3, serve, east);
    project.save('fakes.ts', file({ north: 3 }));
    await serve.line(/west is no longer exported, and stops/);
    await west.ending;
    assert.equal(await pinged(east), 3);
  });
});

test.run();
