import assert from 'node:assert/strict';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { isCapture, readPackets } from '../../../src/importers/capture/files/read-packets.js';
import { chooseService, NoService } from '../../../src/importers/capture/streams/choose-service.js';
import { joined, turnsOf } from '../../../src/importers/capture/streams/conversation.js';
import { Traffic } from '../../../src/importers/capture/streams/traffic.js';
import { test } from '../../../test/support/test.js';
import { ACK, captureOf, exchanges, ip, links, pcap, pcapng, RST, tcp, udp } from './make-capture.js';

async function read(file: Buffer, { port = undefined, chunk = Infinity } = {}) {
  const traffic = new Traffic(port && { port });
  const chunks = [];
  for (let at = 0; at < file.length; at += chunk) chunks.push(file.subarray(at, at + chunk));
  const damage = await readPackets(chunks, (packet) => traffic.add(packet));
  const service = chooseService(traffic, damage ? [damage] : []);
  const said = service.conversations.map((one) =>
    turnsOf(one).map((turn) => [turn.from, joined(turn).toString('latin1')]),
  );
  return { ...service, said, warned: service.warnings.join('\n') };
}

const script = exchanges('a', 'first reply, of some length', 'the second request', 'b');

test('every format, byte order, link layer and IP version gives the same conversation, in chunks of any size', async () => {
  for (const segments of [tcp(script), udp(script)]) {
    for (const version of [4, 6]) {
      const whole = segments.flatMap((segment) => ip(segment, { version }));
      const fragments = segments.flatMap((segment, id) => ip(segment, { version, fragment: 16, id }).reverse());
      const files = [
        ...Object.keys(links).flatMap((link) =>
          [true, false].map((little) => pcap(whole, { link, little, nano: little })),
        ),
        pcap(fragments),
        gzipSync(pcapng(fragments, { interfaces: Object.keys(links) })),
        Buffer.concat([pcap(whole.slice(0, 2)), pcap(whole.slice(2), { link: 'raw', start: 1 })]),
        Buffer.concat([
          pcapng(whole.slice(0, 3), { interfaces: ['cooked', 'raw'], little: false }),
          pcapng(whole.slice(3), { interfaces: ['vlan', 'loopback', 'cooked2'], start: 3 }),
        ]),
      ];
      for (const [at, file] of files.entries()) {
        assert.ok(isCapture(file));
        const { said, warnings, port } = await read(file, { chunk: at % 7 ? [Infinity, 37][at % 2] : 1 });
        assert.deepEqual({ said, warnings, port }, { said: [script], warnings: [], port: 7070 });
      }
    }
  }
  for (const other of ['\n\r\r\n 01 RECORD.', gzipSync('text'), '']) assert.ok(!isCapture(Buffer.from(other)));
});

test('packets that are cut, repeated, overlapped and reordered give the conversation back, across the wrap', () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(fc.string({ minLength: 1, maxLength: 30 }), { minLength: 1, maxLength: 6 }),
      fc.constantFrom(0, 2 ** 31 - 9, 2 ** 32 - 20, 2 ** 32 - 1),
      fc.infiniteStream(fc.noBias(fc.nat(999))),
      async (turns, first, numbers) => {
        const random = (below) => numbers.next().value % below;
        const part = (segment, from, to) => ({
          ...segment,
          seq: (segment.seq + from) >>> 0,
          payload: segment.payload.subarray(from, to),
        });
        const segments = tcp(exchanges(...turns), { first: [first, first - 7] });
        const data = segments.slice(3, -2).flatMap((segment) => {
          const { length } = segment.payload;
          const [cut, from] = [random(length), random(length)];
          const again = [part(segment, from, from + 1 + random(length)), segment].slice(0, random(3));
          return [part(segment, 0, cut), part(segment, cut, length), ...again];
        });
        const shuffled = [...segments.slice(0, 3), ...data, ...segments.slice(-2)]
          .map((segment, at) => ({ segment, at: at + random(7) }))
          .sort((one, other) => one.at - other.at);
        const { said, warnings } = await read(captureOf(shuffled.map(({ segment }) => segment)));
        assert.deepEqual({ said, warnings }, { said: [exchanges(...turns)], warnings: [] });
      },
    ),
    { seed: 1, numRuns: 120 },
  ));

test('of bytes that were sent twice and differ, the first count, and a keep-alive probe adds none', async () => {
  const segments = tcp(exchanges('ab', 'c', 'de'));
  const probe = { ...segments[3], seq: segments[3].seq + 1, payload: Buffer.from('\0') };
  const other = { ...segments[3], payload: Buffer.from('XYd') };
  segments.splice(5, 0, probe);
  segments.splice(7, 0, other);
  assert.deepEqual((await read(captureOf(segments))).said, [exchanges('ab', 'c', 'de')]);
});

test('ports that are used again make a new connection, and a late packet stays with the old one', async () => {
  const [one, two] = [exchanges('one', '1'), exchanges('two', '2')];
  for (const first of [
    [1000, 9_000_000],
    [900, 8_999_000],
    [3e9, 77],
  ]) {
    const { said, warnings } = await read(captureOf([...tcp(one), ...tcp(two, { first })]));
    assert.deepEqual({ said, warnings }, { said: [one, two], warnings: [] });
  }
  const later = tcp(two, { first: [3e9, 2e9] });
  later.splice(4, 0, tcp(one)[3]);
  assert.deepEqual((await read(captureOf([...tcp(one, { closedBy: null }), ...later]))).said, [one, two]);
});

test('who closed is kept, by FIN or by RST', async () => {
  const reset = [
    ...tcp(script, { closedBy: null }),
    { ...tcp(script)[1], flags: RST | ACK, payload: Buffer.from('why') },
  ];
  const files = [tcp(script), tcp(script, { closedBy: 'server' }), tcp(script, { closedBy: null }), reset];
  const results = await Promise.all(files.map((segments) => read(captureOf(segments))));
  assert.deepEqual(
    results.map(({ conversations }) => conversations[0].closedBy),
    ['client', 'server', undefined, 'server'],
  );
  assert.deepEqual(results[3].said, [script]);
});

test('acknowledgements that were never filled in leave the order to the capture', async () => {
  const { said, warnings } = await read(
    captureOf(tcp(script, { first: [5e8, 9e8] }).map((segment) => ({ ...segment, ack: 0 }))),
  );
  assert.deepEqual({ said, warnings }, { said: [script], warnings: [] });
});

test('without a handshake the server is told by its port, by --port, or by a guess that says so', async () => {
  const midway = (port) => captureOf(tcp(script, { port }).slice(4));
  assert.deepEqual((await read(midway(502))).said, [script.slice(1)]);
  assert.equal((await read(midway(502))).conversations[0].opened, false);
  assert.match((await read(midway(60_000))).warned, /Port 60000 is a guess/);
  assert.equal((await read(midway(60_000), { port: 50_000 })).said[0][0][0], 'client');
});

test('a gap is named, and parts the conversation with the exchange that it touches left out', async () => {
  const long = exchanges('q1', 'a1', 'q2', 'a2', 'q3', 'a3');
  const without = (index) => read(captureOf(tcp(long).filter((_, at) => at !== index + 3)));
  const [request, reply, last] = [await without(2), await without(3), await without(5)];
  assert.deepEqual(request.said, [long.slice(0, 2), long.slice(4)]);
  assert.match(request.warned, /gap: 2 bytes from the client missing/);
  assert.deepEqual(reply.said, [long.slice(0, 3), long.slice(4)]);
  assert.deepEqual([last.said, last.conversations[0].gapIn], [[long.slice(0, 5)], 'server']);
  const oneWay = captureOf(tcp(long).filter(({ fromClient }) => fromClient));
  assert.match((await read(oneWay)).warned, /from the server missing.*both directions/);
});

test('a lost fragment is a gap, not a shorter datagram', async () => {
  const packets = udp(script).flatMap((segment, id) => ip(segment, { fragment: 16, id }));
  const { said, warned } = await read(pcap(packets.filter((_, at) => at !== 2)));
  assert.deepEqual(said, [script.slice(0, 1), script.slice(2)]);
  assert.match(warned, /gap/);
});

test('a datagram that several interfaces saw counts once, and one that was sent twice counts twice', async () => {
  const twice = udp(exchanges('q', 'a')).flatMap((segment) => [...ip(segment), ...ip(segment)]);
  const file = pcap(twice, { link: 'cooked2' });
  assert.deepEqual((await read(file)).said, [exchanges('qq', 'aa')]);
  const record = (file.length - 24) / 4;
  for (const index of [1, 3]) file.writeUInt32BE(2, 24 + index * record + 16 + 4);
  assert.deepEqual((await read(file)).said, [exchanges('q', 'a')]);
});

test('a short snap length and a file that is cut off or damaged are named, and what is whole is used', async () => {
  const snapped = await read(captureOf(tcp(script), { snap: 80 }));
  assert.deepEqual(snapped.said, [exchanges('a', 'first reply, of some l'), script.slice(2)]);
  assert.equal(snapped.conversations[0].gapIn, 'server');
  assert.match(snapped.warned, /snap length cut 1 packet short, at 80 bytes.*-s 0/);
  await assert.rejects(read(captureOf(tcp(script), { snap: 40 })), /snap length/);

  const packets = tcp(script, { closedBy: null }).flatMap((segment) => ip(segment));
  for (const file of [pcap(packets), pcapng(packets), gzipSync(pcap(packets), { level: 0 })]) {
    const { said, warned } = await read(file.subarray(0, -20));
    assert.deepEqual(said, [script.slice(0, 3)]);
    assert.match(warned, /cut off after 6 whole packets/);
  }
  for (const write of [pcap, pcapng]) {
    const { conversations } = await read(write(packets.slice(0, 5)).subarray(0, -12));
    assert.equal(conversations[0].gapIn, 'server');
  }
  assert.match((await read(Buffer.concat([pcapng(packets), Buffer.alloc(40, 0xff)]))).warned, /damaged after 7/);
});

test('encrypted traffic, no conversation and an unknown link type are each named', async () => {
  const hello = '\x16\x03\x01\x00\x06\x01\x00\x00\x02\x03\x03';
  const record = '\x17\x03\x03\x00\x02ab';
  await assert.rejects(read(captureOf(tcp(exchanges(hello, record)))), /encrypted with TLS.*--upstream/);
  await assert.rejects(read(captureOf(tcp(exchanges(record, record)).slice(3))), /encrypted with TLS/);
  await assert.rejects(read(captureOf(tcp(exchanges('SSH-2.0-a\r\n', 'SSH-2.0-b\r\n')))), /encrypted with SSH/);
  const turned = await read(captureOf(tcp(exchanges('STARTTLS', 'go', hello, record))));
  assert.deepEqual(turned.said, [exchanges('STARTTLS', 'go')]);
  assert.match(turned.warned, /encrypted/);

  await assert.rejects(read(pcap([])), /no conversation: it holds no packets/);
  await assert.rejects(read(captureOf(tcp([]))), /no conversation: none of its 5 packets has TCP or UDP data/);
  const radio = captureOf(tcp(script));
  radio.writeUInt32LE(127, 20);
  await assert.rejects(read(radio), /link type 127 cannot be read/);
});

test('several services are listed, and --port picks one', async () => {
  const file = captureOf([...tcp(script, { port: 502 }), ...udp(exchanges('q', 'a'), { port: 53 })]);
  await assert.rejects(
    read(file),
    /several services; choose one with --port: 502\/tcp \(47 bytes\), 53\/udp \(2 bytes\)/,
  );
  await assert.rejects(read(file, { port: 80 }), /no service on port 80.*502\/tcp/);
  const { said, all } = await read(file, { port: 53 });
  assert.deepEqual({ said, all }, { said: [exchanges('q', 'a')], all: '502/tcp (47 bytes), 53/udp (2 bytes)' });
});

test('no damage to a file does anything but give a result or name a cause', () => {
  const packets = [4, 6].flatMap((version) =>
    [...tcp(script), ...udp(script)].flatMap((segment, id) =>
      ip(segment, { version, id, fragment: id % 2 ? 24 : Infinity }),
    ),
  );
  const files = [
    pcap(packets, { link: 'vlan' }),
    pcapng(packets, { interfaces: Object.keys(links) }),
    gzipSync(pcap(packets)),
  ];
  const change = fc.tuple(fc.noBias(fc.nat(1e6)), fc.oneof(fc.constantFrom(0, 0xff, 0x80), fc.nat(255)));
  return fc.assert(
    fc.asyncProperty(
      fc.constantFrom(...files),
      fc.array(change, { minLength: 1, maxLength: 40, size: 'max' }),
      async (file, changes) => {
        const damaged = Buffer.from(file);
        for (const [at, byte] of changes) damaged[at % file.length] = byte;
        await read(damaged, { port: 7070, chunk: 1000 }).then(
          ({ said }) => assert.ok(said.flat(2).join('').length < file.length * 4),
          (error) => assert.ok(error instanceof NoService, error.stack),
        );
      },
    ),
    { seed: 1, numRuns: Number(process.env.FUZZ_RUNS ?? 150) },
  );
});

test.run();
