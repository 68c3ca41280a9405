import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { beExpect, beStub, noReply, withFake } from 'wirefake';
import { RawClient } from '../../test/support/raw-client.js';
import { withServe } from '../../test/support/serve.js';
import { test } from '../../test/support/test.js';
import { Log, Ping, Pong, ping } from '../support/ping.js';
import { Project, pinged, pingFake } from './support/project.js';

const project = new Project({ 'fake.ts': pingFake('') });

/** A stand-in for the real system, which answers each Ping with `value`. */
const withSystem = (value: number, body) =>
  withFake(ping, (ctx) => {
    beStub(ctx, Ping, Pong({ value }));
    beStub(ctx, Log, noReply);
    return body(`127.0.0.1:${ctx.port}`, ctx);
  });

const served = (flags: string[], value: number, before = '') =>
  withServe(['fake.ts', ...flags], project, async (serve) => {
    const client = await RawClient.connect(await serve.listening());
    await client.write(before);
    assert.equal(await pinged(client), value);
    assert.equal(await serve.stop(), 0);
    return serve.output;
  });

test('serve records until Ctrl-C, replays without dialling, and goes live or records again when told', async () => {
  await withSystem(1, (to) => served(['--upstream', to, '--tape', 'a.jsonl'], 1));
  await withSystem(2, async (to, system) => {
    const flags = ['--upstream', to, '--tape', 'a.jsonl'];
    assert.match(await served(flags, 1), /what no stub takes goes to the tape .*a\.jsonl/);
    assert.equal(system.count(Ping), 0);
    const tape = readFileSync(project.path('a.jsonl'), 'utf8');
    await served([...flags, '--tape-mode', 'live'], 2);
    assert.equal(readFileSync(project.path('a.jsonl'), 'utf8'), tape);
    await served([...flags, '--tape-mode', 'record'], 2);
  });
  await served(['--tape', 'a.jsonl', '--tape-mode', 'replay'], 2);
});

test('the log says that a tape is being recorded and whether it was written, and is silent in other modes', async () => {
  await withSystem(1, async (to) => {
    const flags = ['--upstream', to, '--tape', 'told.jsonl'];
    const recorded = /recording; Ctrl-C writes the tape .*told\.jsonl\n[\s\S]*wrote the tape .*told\.jsonl\n$/;
    assert.match(await served(flags, 1), recorded);
    assert.match(await served([...flags, '--tape-mode', 'record'], 1), recorded);
    for (const mode of ['auto', 'live']) {
      assert.doesNotMatch(await served([...flags, '--tape-mode', mode], 1), /recording|wrote|written/);
    }
    await withServe(['fake.ts', ...flags, '--tape-mode', 'record'], project, async (serve) => {
      await serve.listening();
      assert.equal(await serve.stop(), 0);
      assert.match(serve.output, /nothing was written to the tape .*told\.jsonl\n$/);
    });
  });
});

test('a killed serve loses nothing, a second one is refused, and --watch reads an edited tape again', () =>
  withSystem(1, async (to) => {
    const flags = ['fake.ts', '--upstream', to, '--tape', 'killed.jsonl'];
    await withServe(flags, project, async (serve) => {
      const address = await serve.listening();
      for (const id of [1, 2, 3]) await pinged(address, id);
      const { code, stderr } = await project.run(['serve', ...flags]);
      assert.match(stderr, new RegExp(`killed\\.jsonl is being recorded by process ${serve.child.pid} `));
      assert.equal(code, 1);
    });
    await withServe([...flags, '--watch'], project, async (serve) => {
      const address = await serve.listening();
      await serve.line(/goes to the tape .*killed\.jsonl\.unfinished/);
      for (const id of [1, 2, 3]) assert.equal(await pinged(address, id), 1);
      const text = readFileSync(project.path('killed.jsonl.unfinished'), 'utf8');
      project.save('killed.jsonl.unfinished', text.replace('"value":1', '"value":300'));
      await serve.line(/the last good tape keeps playing/);
      assert.equal(await pinged(address), 1);
      project.save('killed.jsonl.unfinished', text.replace('"value":1', '"value":9'));
      await serve.line(/read the tape .* again/);
      assert.equal(await pinged(address), 9);
      assert.match(serve.output, /was cut off.* rename it to the tape/);
    });
  }));

test('check needs the redacted secret, passes on the same replies, and fails on drift field by field', async () => {
  const check = (to: string, ...flags: string[]) => ['check', 'fake.ts', 'b.jsonl', '--to', to, ...flags];
  const secret = ['--secret', 'line=open=1'];
  await withSystem(1, async (to, system) => {
    await served(['--upstream', to, '--tape', 'b.jsonl', '--redact', 'line'], 1, '\x08\x02hunter2');
    assert.doesNotMatch(readFileSync(project.path('b.jsonl'), 'utf8'), /hunter2/);
    await project.refuses(check(to), /give a secret for each of line/);
    beExpect(system, Log, noReply, { where: { line: 'open=1' } });
    const stdout = '2 requests checked, 0 differences\n';
    assert.deepEqual(await project.run(check(to, ...secret)), { code: 0, stdout, stderr: '' });
  });
  await withSystem(2, async (to) => {
    const [text, json, ignored] = await Promise.all(
      [[], ['--json'], ['--ignore', 'value']].map((flags) => project.run(check(to, ...secret, ...flags))),
    );
    assert.match(
      text.stdout,
      /^b\.jsonl:\d+: Ping\n {2}\S*value: recorded 1, got 2\n2 requests checked, 1 difference\n$/,
    );
    assert.equal(JSON.parse(json.stdout).differences[0].actual, '2');
    assert.deepEqual([text.code, json.code, ignored.code], [1, 1, 0]);
  });
});

test('tape flags that cannot work are refused, and leave no tape', async () => {
  await project.refuses(['serve', 'fake.ts', '--redact', 'line'], /--redact needs --tape PATH/);
  await project.refuses(['serve', 'fake.ts', '--upstream', 'nowhere'], /--upstream must be HOST:PORT/);
  await project.refuses(
    ['serve', 'fake.ts', '--tape', 'c.jsonl', '--tape-mode', 'record', '--watch'],
    /needs an upstream/,
  );
  const { code, stderr } = await project.run(['serve', 'fake.ts', '--tape', 'c.jsonl']);
  assert.match(stderr, /c\.jsonl.* does not exist/);
  assert.deepEqual([code, existsSync(project.path('c.jsonl'))], [1, false]);
});

test.run();
