import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { type Fake, type Protocol, withFake } from 'wirefake';
import { Client } from '../../src/client/client.js';

/** Long enough that a busy machine never reaches it. */
export const timeout = 60_000;

/** Runs `body` with the path of a tape that does not exist yet, in a folder of its own. */
export async function withTapePath(body: (tape: string) => unknown): Promise<void> {
  const folder = mkdtempSync(path.join(tmpdir(), 'wirefake-tape-'));
  try {
    await body(path.join(folder, 'tape.jsonl'));
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Runs `body` with a fake that stands in front of another, which plays the real system. */
export function withUpstream<Spoken extends Protocol, Result>(
  protocol: Spoken,
  options: object,
  body: (ctx: Fake<Spoken>, real: Fake<Spoken>) => Result | Promise<Result>,
): Promise<Result> {
  return withFake(protocol, { timeout }, (real) =>
    withFake(protocol, { timeout, upstream: real, ...options }, (ctx) => body(ctx, real)),
  );
}

export function dial({ protocol, host, port }: Pick<Fake, 'host' | 'port'> & { protocol: Protocol }): Client {
  return new Client({ protocol, address: { host, port }, timeout });
}

/** The lines between a tape's header and its end. */
export function entriesOf(tape: string) {
  const lines = readFileSync(tape, 'utf8').trim().split('\n');
  return lines.slice(1, -1).map((line) => JSON.parse(line));
}

/** A tape as a person would write it, with no fingerprints. */
export function handWritten(...entries: object[]): string {
  return [{ wirefake: 'tape', version: 1 }, ...entries, { end: true }]
    .map((line) => `${JSON.stringify(line)}\n`)
    .join('');
}
