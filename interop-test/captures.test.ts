import assert from 'node:assert/strict';
import { execFile, spawn } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import net from 'node:net';
import { promisify } from 'node:util';
import { gzipSync } from 'node:zlib';
import { withFake } from 'wirefake';
import { Project } from '../meta-test/dev/support/project.js';
import { imported } from '../meta-test/importers/capture/import-rig.js';
import { captureOf, tcp, udp } from '../meta-test/importers/capture/make-capture.js';
import { readPackets } from '../src/importers/capture/files/read-packets.js';
import { chooseService } from '../src/importers/capture/streams/choose-service.js';
import { Traffic } from '../src/importers/capture/streams/traffic.js';
import { withServe } from '../test/support/serve.js';
import { test } from '../test/support/test.js';
import { services } from './fixtures/services.js';

const host = '127.0.0.1';
const project = new Project();
const tool = async (name, ...args) =>
  (await promisify(execFile)(name, args, { cwd: project.cwd, maxBuffer: 2 ** 26 })).stdout;
const ports = {};
const learnt = {};
const servers = [];
/** What passed through the relays, for a machine on which tcpdump may not capture. */
const relayed = [];

async function listen(server) {
  servers.push(server);
  await once(server.bind ? server.bind(0, host) : server.listen(0, host), 'listening');
  return server.address().port;
}

function streamRelay(to: number) {
  return net.createServer({ allowHalfOpen: true, noDelay: true }, (client) => {
    const server = net.connect({ port: to, host, allowHalfOpen: true, noDelay: true });
    const seen = { make: tcp, script: [], port: client.localPort, clientPort: client.remotePort };
    relayed.push(seen);
    for (const [from, one, other] of [
      ['client', client, server],
      ['server', server, client],
    ]) {
      one.on('error', () => other.destroy()).pipe(other);
      one.on('data', (chunk) => {
        for (let at = 0; at < chunk.length; at += 1460) seen.script.push([from, chunk.subarray(at, at + 1460)]);
      });
    }
  });
}

function datagramRelay(to: number) {
  let clientPort: number;
  const [front, back] = [createSocket('udp4'), createSocket('udp4').unref()];
  const note = (from, bytes) =>
    relayed.push({ make: udp, script: [[from, bytes]], port: front.address().port, clientPort });
  back.bind(0, host).on('message', (bytes) => {
    note('server', bytes);
    front.send(bytes, clientPort, host);
  });
  return front.on('message', (bytes, { port }) => {
    clientPort = port;
    note('client', bytes);
    back.send(bytes, to, host);
  });
}

/** Captures on loopback, on our own ports alone. Gives undefined if that is not allowed here. */
async function startTcpdump() {
  const marker = createSocket('udp4');
  const last = await listen(marker);
  const filter = [...Object.values(ports), last].map((port) => `port ${port}`).join(' or ');
  const child = spawn('tcpdump', ['-i', 'lo', '-U', '-B', '16384', '-w', '-', filter]);
  process.on('exit', () => child.kill());
  let [file, said] = [Buffer.alloc(0), ''];
  child.stdout.on('data', (chunk) => {
    file = Buffer.concat([file, chunk]);
  });
  const listening = new Promise((resolve) => {
    child.stderr.on('data', (text) => {
      said += text;
      if (said.includes('listening on')) resolve(true);
    });
  });
  if ((await Promise.race([listening, once(child, 'close')])) !== true) {
    assert.match(said, /permi/i);
    console.log(`tcpdump may not capture here, so the file is made from what the relays saw. It said: ${said}`);
    return undefined;
  }
  return async () => {
    marker.send('the last packet', last, host);
    while (!file.includes('the last packet')) await once(child.stdout, 'data');
    child.kill();
    await once(child, 'close');
    return file;
  };
}

test('real clients are captured, and the file is cut up, converted and merged again', async () => {
  for (const [name, { server }] of Object.entries(services)) {
    ports[name] = await listen((name === 'dns' ? datagramRelay : streamRelay)(await listen(server())));
  }
  const stop = await startTcpdump();
  for (const [name, { use }] of Object.entries(services)) learnt[name] = await use(ports[name]);
  project.save(
    'all.pcap',
    (await stop?.()) ?? captureOf(relayed.flatMap(({ make, script, ...ends }) => make(script, ends))),
  );
  for (const server of servers) server.close().unref();

  // Two files that overlap, as from two machines: one of raw IP with a nanosecond clock, and one as it was.
  await tool('editcap', '-r', '-C', '14', '-L', '-T', 'rawip', '-F', 'nsecpcap', 'all.pcap', 'start.pcap', '1-60');
  await tool('editcap', '-F', 'pcapng', 'all.pcap', 'rest.pcapng', '1-40');
  await tool('mergecap', '-w', 'merged.pcapng', 'rest.pcapng', 'start.pcap');
  project.save('merged.bin', gzipSync(readFileSync(project.path('merged.pcapng'))));
});

test("the streams of the merged file are tshark's of the original", async () => {
  const follow = Array.from({ length: 16 }, (_, at) => ['-z', `follow,tcp,raw,${at}`]).flat();
  const output = await tool('tshark', '-r', 'all.pcap', '-q', ...follow, '-z', 'follow,udp,raw,0');
  const streams = output.split(/^Follow: /m).slice(1);
  for (const [name, port] of Object.entries(ports)) {
    const theirs = streams
      .filter((text) => new RegExp(`^Node 1: .*:${port}$`, 'm').test(text))
      .map((text) => [/^[\da-f]+$/gm, /(?<=^\t)[\da-f]+$/gm].map((side) => text.match(side)?.join('')));
    const traffic = new Traffic({ port });
    assert.equal(
      await readPackets([readFileSync(project.path('merged.bin'))], (packet) => traffic.add(packet)),
      undefined,
    );
    const { conversations, warnings } = chooseService(traffic);
    const ours = conversations.map(({ pieces }) =>
      ['client', 'server'].map((side) =>
        pieces.flatMap(({ from, bytes }) => (from === side ? bytes.toString('hex') : [])).join(''),
      ),
    );
    // A resolver may use a new port for each question, and only the first was followed.
    assert.deepEqual([name, (name === 'dns' ? ours.slice(0, 1) : ours).sort(), warnings], [name, theirs.sort(), []]);
  }
});

for (const [name, { use, framing }] of Object.entries(services)) {
  test(`the ${name} client learns from the imported fake what it did from its server`, async () => {
    const { report, fake } = await imported(readFileSync(project.path('merged.bin')), { port: { port: ports[name] } });
    if (framing) assert.match(report.framing ?? 'none', framing);
    else assert.equal(report.framing, null);
    assert.deepEqual(await withFake(await fake(), { timeout: 30_000 }, ({ port }) => use(port)), learnt[name]);
  });
}

test('the two commands give a fake that serves the client', async () => {
  await project.refuses(['import', 'merged.bin', '--out', 'sms.ts'], /several services; choose one with --port/);
  const { code, stdout, stderr } = await project.run([
    'import',
    'merged.bin',
    '--out',
    'sms.ts',
    '--port',
    `${ports.smpp}`,
    '--json',
  ]);
  assert.deepEqual([code, stderr, JSON.parse(stdout).requests], [0, '', 3]);
  await withServe(['sms.ts'], { cwd: project.cwd }, async (serve) => {
    assert.deepEqual(await services.smpp.use((await serve.listening()).port), learnt.smpp);
  });
});

test('the written file finds the declaration that --protocol names, in a CommonJS project too', async () => {
  const mine = `import { defineFake, defineProtocol, field, framing } from 'wirefake';
const cut = framing.lengthPrefixed({ length: field.u32be, counts: 'frame' });
export default defineFake(defineProtocol({ name: 'sms', framing: cut, requests: [] }), () => {});`;
  const other = new Project({ 'my protocol.ts': mine }, 'commonjs');
  const flags = ['--port', `${ports.smpp}`, '--protocol', 'my protocol.ts', '--out', 'fakes/sms.ts'];
  const { code, stderr } = await other.run(['import', project.path('merged.bin'), ...flags]);
  assert.deepEqual([code, stderr], [0, '']);
  await withServe(['fakes/sms.ts'], { cwd: other.cwd }, async (serve) => {
    assert.deepEqual(await services.smpp.use((await serve.listening()).port), learnt.smpp);
  });
});

test.run();
