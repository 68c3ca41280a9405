import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import net from 'node:net';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { type Fake, type Protocol, withFake } from 'wirefake';
import { Client } from '../../src/client/client.js';
import { RawClient } from '../../test/support/raw-client.js';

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

/** A tape's text without its times, which a busy machine adds to. */
export function untimed(tape: string): string {
  const plain = (_, value) => {
    if (typeof value !== 'object' || value === null || Array.isArray(value) || value.$type) return value;
    const { after: _after, closeAfter: _closeAfter, ...rest } = value;
    return rest.reply && Object.keys(rest).length === 1 ? rest.reply : rest;
  };
  const lines = readFileSync(tape, 'utf8').split('\n');
  const strip = (line) => {
    const json = JSON.parse(line, plain);
    return JSON.stringify({
      ...json,
      greeting: json.greeting?.map((item) => (item.wire ? item : (item.push ?? item))),
    });
  };
  return lines
    .map((line) => (/"(after|closeAfter)":\d/.test(line) ? strip(line).replaceAll('\u0085', '\\u0085') : line))
    .join('\n');
}

/** The lines between a tape's header and its end, without their times. */
export function entriesOf(tape: string) {
  const lines = untimed(tape).trim().split('\n');
  return lines.slice(1, -1).map((line) => JSON.parse(line));
}

/** A tape as a person would write it, with no fingerprints. */
export function handWritten(...entries: object[]): string {
  return [{ wirefake: 'tape', version: 2 }, ...entries, { end: true }]
    .map((line) => `${JSON.stringify(line)}\n`)
    .join('');
}

/** A bare server for `body`, which gives each connection to `serve`. */
export async function withServer<Result>(
  serve: (client: RawClient) => unknown,
  body: (address: { host: string; port: number }) => Promise<Result>,
): Promise<Result> {
  const sockets: net.Socket[] = [];
  const server = net.createServer({ noDelay: true, allowHalfOpen: true }, async (socket) => {
    sockets.push(socket);
    const client = new RawClient(socket);
    // A script that waits for more than the client sends ends with the connection.
    await (async () => serve(client))().catch(() => {});
    await client.ending;
    socket.end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  try {
    return await body({ host: '127.0.0.1', port: (server.address() as net.AddressInfo).port });
  } finally {
    server.close();
    for (const socket of sockets) socket.destroy();
  }
}

/** Runs `body`, and gives the warnings that it led to in place of printing them. */
export async function warningsOf(body: () => unknown): Promise<string[]> {
  const warnings: string[] = [];
  const listeners = process.listeners('warning');
  process.removeAllListeners('warning').on('warning', ({ message }) => warnings.push(message));
  try {
    await body();
    await new Promise(setImmediate);
  } finally {
    process.removeAllListeners('warning');
    for (const listener of listeners) process.on('warning', listener);
  }
  return warnings;
}
