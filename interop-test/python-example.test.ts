import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { run } from '../test/support/run-node.js';
import { test } from '../test/support/test.js';
import { userProject } from '../test/support/user-project.js';

const cwd = userProject(['commander', 'iconv-lite', 'tsx']);
mkdirSync(path.join(cwd, 'node_modules/.bin'));
symlinkSync('../wirefake/dist/esm/dev/cli.js', path.join(cwd, 'node_modules/.bin/wirefake'));
cpSync('examples/python', cwd, { recursive: true });
const env = { npm_config_offline: 'true', npm_config_update_notifier: 'false', WIREFAKE_TOKEN: '' };

test('the Python example passes, and a test of it that leaves an expectation unmet does not', async () => {
  writeFileSync(
    path.join(cwd, 'test_unmet.py'),
    'def test_nothing_is_sent(hospital):\n    hospital.expect("Hl7Message", {"$make": "ack"})\n',
  );
  const { code, output } = await run('/usr/bin/python3', ['-m', 'pytest', '-q', '--tb=short'], { cwd, env });
  assert.match(output, /4 passed, 1 error/);
  assert.match(output, /teardown of test_nothing_is_sent.*Hl7Message was expected once and matched 0 times/s);
  assert.equal(code, 1);
});

for (const signal of ['SIGTERM', 'SIGKILL'] as const) {
  test(`serve ends when the npx that started it gets ${signal}`, async () => {
    // A group of its own, so that a failure leaves nothing behind.
    const npx = spawn('npx', ['--no', 'wirefake', 'serve', 'modbus', '--port', '0', '--json'], {
      cwd,
      env: { ...process.env, ...env },
      stdio: ['ignore', 'pipe', 'inherit'],
      detached: true,
    });
    const [line] = await once(createInterface({ input: npx.stdout }), 'line');
    const { port } = JSON.parse(line);
    npx.kill(signal);
    // The pipe closes when the last process that holds it has gone.
    await once(npx.stdout, 'close', { signal: AbortSignal.timeout(30_000) }).catch((error) => {
      process.kill(-npx.pid, 'SIGKILL');
      throw error;
    });
    const [error] = await once(connect(port, '127.0.0.1'), 'error');
    assert.equal(error.code, 'ECONNREFUSED');
  });
}

test('a script that puts serve in the background leaves it running', async () => {
  const script =
    'wirefake serve modbus --port 0 --json > log 2>&1 & echo $!; until [ -s log ]; do sleep 0.1; done; cat log';
  const { stdout } = await run('npx', ['--no', '-c', script], { cwd, env });
  const [pid, line] = stdout.split('\n');
  try {
    // There is no event for not ending. This is five of its looks at its parent.
    await new Promise((resolve) => setTimeout(resolve, 1000));
    const socket = connect(JSON.parse(line).port, '127.0.0.1');
    await once(socket, 'connect');
    socket.destroy();
  } finally {
    process.kill(Number(pid));
  }
});

test.run();
