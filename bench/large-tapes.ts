import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { appendFileSync, closeSync, mkdtempSync, openSync, readSync, rmSync, statSync } from 'node:fs';
import net from 'node:net';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { defineProtocol, field, framing, message, startFake, withFake } from 'wirefake';

// The soak calls this, under a heap of 256 MB. It can also be run alone, with the same flags.

const MB = 2 ** 20;
const timeout = 600_000;
const Page = message('Page', { id: field.echo(field.u32be), title: field.text(field.u8), data: field.bytes('rest') });
const Fetch = message('Fetch', { id: field.u32be, account: field.text(field.u8) }, { replies: [Page] });
const store = defineProtocol({
  name: 'store',
  framing: framing.lengthPrefixed({ length: field.u32be }),
  requests: [Fetch],
});
const fetchOf = (id: number) => Fetch({ id, account: `account-${id}` });

function heldMB(): number {
  assert.ok(globalThis.gc, 'run with --expose-gc');
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, external } = process.memoryUsage();
  return (heapUsed + external) / MB;
}

/** Processor time, which other work on the machine does not add to. */
async function secondsOf(work: () => unknown): Promise<number> {
  const before = process.cpuUsage();
  await work();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1e6;
}

/** The least that any reader of a tape must do. */
function parseLines(file: string): void {
  const descriptor = openSync(file, 'r');
  const chunk = Buffer.alloc(MB);
  let rest = '';
  for (let size = readSync(descriptor, chunk); size > 0; size = readSync(descriptor, chunk)) {
    const lines = (rest + chunk.toString('utf8', 0, size)).split('\n');
    rest = lines.pop() as string;
    for (const line of lines) JSON.parse(line);
  }
  closeSync(descriptor);
}

async function timeOpening(tape: string, what: string): Promise<void> {
  const [bare, ours] = [[], []] as [number[], number[]];
  for (let round = 0; round < 2; round++) {
    bare.push(await secondsOf(() => parseLines(tape)));
    ours.push(await secondsOf(async () => (await startFake(store, { tape })).stop()));
  }
  const [least, taken] = [Math.min(...bare), Math.min(...ours)];
  const size = (statSync(tape).size / MB).toFixed(0);
  console.log(
    `${size} MB of ${what} open in ${taken.toFixed(2)} s, ${(taken / least).toFixed(2)} times what JSON.parse takes`,
  );
  assert.ok(taken <= 3 * least, 'opening is too slow');
}

async function recordLargeReplies(tape: string, replies: number): Promise<void> {
  const data = randomBytes(MB);
  const server = net.createServer((socket) => {
    const reader = store.requestReader();
    socket.on('data', (chunk) => {
      for (const { id } of reader.push(chunk)) socket.write(store.encodeReply(Page({ id, title: `${id}`, data })));
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const upstream = { host: '127.0.0.1', port: (server.address() as net.AddressInfo).port };
  const held: number[] = [];
  const fetchAll =
    (step: number) =>
    async ({ port }: { port: number }) => {
      const socket = net.connect(port, '127.0.0.1');
      const reader = store.replyReader();
      let id = step;
      socket.write(store.encodeRequest(fetchOf(id)));
      for await (const chunk of socket) {
        for (const page of reader.push(chunk)) {
          assert.ok(page.title === `${id}` && page.data.equals(data));
          if (step === 1 && id % (replies / 4) === 0) held.push(heldMB());
          id += step;
          if (id > replies) return;
          socket.write(store.encodeRequest(fetchOf(id)));
        }
      }
      assert.fail('the connection has closed');
    };
  const seconds = await secondsOf(() => withFake(store, { timeout, upstream, tape }, fetchAll(1)));
  server.close();
  console.log(
    `${replies} replies of 1 MB recorded in ${seconds.toFixed(0)} s; held after each quarter: ${held.map((mb) => mb.toFixed(0)).join(', ')} MB`,
  );
  assert.ok(Math.max(...held) - Math.min(...held) < 16, 'memory is not flat');
  await withFake(store, { timeout, tape }, fetchAll(32));
}

async function replayManyLines(tape: string): Promise<void> {
  appendFileSync(tape, '{"wirefake":"tape","version":2}\n');
  const pageOf = (id: number) => ({ $type: 'Page', title: `the page of ${id}`, data: { $bytes: '00ff' } });
  let count = 0;
  while (statSync(tape).size < 200 * MB) {
    const lines = Array.from({ length: 10_000 }, () =>
      JSON.stringify({ connection: 1, request: fetchOf(++count), answer: [pageOf(count)] }),
    );
    appendFileSync(tape, `${lines.join('\n')}\n`);
  }
  appendFileSync(tape, '{"end":true}\n');
  await timeOpening(tape, `${count} exchanges`);
  await withFake(store, { timeout, tape }, async (ctx) => {
    for (let id = count; id > 0; id -= 100) assert.equal((await ctx.call(fetchOf(id))).title, `the page of ${id}`);
    console.log(`every 100th of them replayed; held ${heldMB().toFixed(0)} MB`);
  });
}

export async function largeTapes(): Promise<void> {
  const folder = mkdtempSync(path.join(tmpdir(), 'wirefake-soak-'));
  const [many, some, large] = ['many', 'some', 'large'].map((name) => path.join(folder, name)) as [
    string,
    string,
    string,
  ];
  try {
    await replayManyLines(many);
    await recordLargeReplies(some, 100);
    await timeOpening(some, 'large replies');
    await recordLargeReplies(large, 1024);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

if (process.argv[1] === fileURLToPath(import.meta.url)) await largeTapes();
