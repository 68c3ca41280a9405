import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { beStub, withFake } from 'wirefake';
import { acksFor, Hl7Message, hl7Mllp } from 'wirefake/hl7';
import { withServe } from '../test/support/serve.js';
import { test } from '../test/support/test.js';

const run = promisify(execFile);

test('python-hl7 reads our acknowledgements: escaped, in each character set, in enhanced mode and in batches', () =>
  withFake(hl7Mllp, { timeout: 60_000 }, async (ctx) => {
    // Async, so that the answers of a batch are not all there at once.
    beStub(ctx, Hl7Message, async (request) => acksFor(request, 'AA', request['PID-5.1']));
    // Debian's Python, which has its packages.
    const { stdout } = await run('/usr/bin/python3', ['interop-test/fixtures/hl7_sender.py', ctx.host, `${ctx.port}`]);
    const { escapes, sets, enhanced, batch, file } = JSON.parse(stdout);
    const names = ctx.requests(Hl7Message).map((request) => request['PID-5.1']);

    assert.deepEqual(escapes, ['ACK^A01^ACK', 'AA', 'E1', 'a|b^c&d~e\\f']);
    assert.equal(names[0], 'a|b^c&d~e\\f');
    assert.equal(sets.length, 10);
    for (const [at, [set, sent, back]] of sets.entries()) assert.deepEqual([names[at + 1], back], [sent, sent], set);
    assert.deepEqual(enhanced.map(String), ['CA,N2', 'AA,N2', 'CA,N3', 'AA,N4']);
    assert.deepEqual(batch, ['EHR', 'B7', '2', ['B1', 'B2']]);
    assert.deepEqual(file, ['F7', '2', [2, 2]]);
    assert.equal(names.length, 1 + 10 + 4 + 2 + 4);
  }));

test('mllp_send is accepted by wirefake serve hl7', () =>
  withServe(['hl7'], {}, async (serve) => {
    const { host, port } = await serve.listening();
    const file = 'interop-test/fixtures/admission.hl7';
    const { stdout } = await run('mllp_send', ['--loose', '--file', file, '--port', `${port}`, host]);
    assert.match(stdout, /\rMSA\|AA\|42\r/);
  }));

test.run();
