import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { tmpdir } from 'node:os';
import { promisify } from 'node:util';
import { beExpect, noReply, withFake } from 'wirefake';
import { Capabilities, Done, git, ListRefs, Open, Refs, Refused } from '../examples/git/protocol.js';
import { test } from '../test/support/test.js';

const listRemote = ({ host, port }) =>
  promisify(execFile)('git', ['ls-remote', `git://${host}:${port}/shop.git`], { cwd: tmpdir() });

test('git lists the refs of a fake', () =>
  withFake(git, { timeout: 60_000 }, async (ctx) => {
    const refs = [
      { id: 'a'.repeat(40), name: 'refs/heads/main' },
      { id: 'b'.repeat(40), name: 'refs/tags/v1' },
    ];
    beExpect(ctx, Open, Capabilities({ offered: ['ls-refs\n', 'object-format=sha1\n'] }), {
      where: { target: { path: '/shop.git' } },
    });
    beExpect(ctx, ListRefs, Refs({ refs }));
    beExpect(ctx, Done, noReply);
    assert.equal((await listRemote(ctx)).stdout, refs.map(({ id, name }) => `${id}\t${name}\n`).join(''));
  }));

test('git reports a refusal', () =>
  withFake(git, { timeout: 60_000 }, async (ctx) => {
    beExpect(ctx, Open, Refused({ reason: 'no such repository' }));
    await assert.rejects(listRemote(ctx), /no such repository/);
  }));

test.run();
