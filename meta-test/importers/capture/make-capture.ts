// Makes up packets and capture files, from the formats' specifications.

export const [FIN, SYN, RST, ACK] = [1, 2, 4, 16];

const be = (value: number, size: number) => {
  const bytes = Buffer.alloc(size);
  bytes.writeUIntBE(value, 0, size);
  return bytes;
};
const hex = (text: string) => Buffer.from(text.replaceAll(' ', ''), 'hex');

export interface Segment {
  fromClient: boolean;
  clientPort: number;
  port: number;
  seq?: number;
  ack?: number;
  /** Without flags it is a UDP datagram. */
  flags?: number;
  payload: Buffer;
}

/** What was said: `['client', 'text']`, where text is Latin-1. Each is one packet. */
export type Script = readonly (readonly ['client' | 'server', string | Buffer])[];

export const bytesOf = (said: string | Buffer) => (typeof said === 'string' ? Buffer.from(said, 'latin1') : said);

/** Requests and replies by turns. */
export const exchanges = (...said: (string | Buffer)[]): Script =>
  said.map((bytes, at) => [at % 2 ? 'server' : 'client', bytes]);

export function tcp(script: Script, options = {}): Segment[] {
  const { port = 7070, clientPort = 50_000, first = [1000, 9_000_000], closedBy = 'client' } = options;
  const next = { client: first[0], server: first[1] };
  const segment = (from, flags, payload = Buffer.alloc(0)): Segment => {
    const [seq, ack] = [next[from] >>> 0, flags & ACK ? next[from === 'client' ? 'server' : 'client'] >>> 0 : 0];
    next[from] += payload.length + (flags & (SYN | FIN) ? 1 : 0);
    return { fromClient: from === 'client', clientPort, port, seq, ack, flags, payload };
  };
  const closers = closedBy ? [closedBy, closedBy === 'client' ? 'server' : 'client'] : [];
  return [
    segment('client', SYN),
    segment('server', SYN | ACK),
    segment('client', ACK),
    ...script.map(([from, said]) => segment(from, ACK, bytesOf(said))),
    ...closers.map((from) => segment(from, FIN | ACK)),
  ];
}

export function udp(script: Script, { port = 7070, clientPort = 50_000 } = {}): Segment[] {
  return script.map(([from, said]) => ({ fromClient: from === 'client', clientPort, port, payload: bytesOf(said) }));
}

/** A segment as IP packets: one, or fragments of at most `fragment` bytes. Every checksum is wrong. */
export function ip(segment: Segment, { version = 4, fragment = Infinity, id = 1 } = {}): Buffer[] {
  const { fromClient, clientPort, port, seq, ack, flags, payload } = segment;
  const ordered = (client, server) => (fromClient ? [client, server] : [server, client]);
  const ports = ordered(be(clientPort, 2), be(port, 2));
  const header =
    flags === undefined
      ? [be(payload.length + 8, 2), hex('dead')]
      : [be(seq, 4), be(ack, 4), Buffer.of(0x60, flags), hex('ffff dead 0000 01010101')];
  const carried = Buffer.concat([...ports, ...header, payload]);
  const protocol = flags === undefined ? 17 : 6;
  const packets: Buffer[] = [];
  for (let at = 0; at < carried.length; at += fragment) {
    const part = carried.subarray(at, at + fragment);
    const more = at + fragment < carried.length;
    if (version === 4) {
      const fields = [be(part.length + 20, 2), be(id & 0xffff, 2), be((more ? 0x2000 : 0) | (at / 8), 2)];
      const addresses = ordered(hex('c0000201'), hex('c0000202'));
      packets.push(Buffer.concat([hex('4500'), ...fields, Buffer.of(64, protocol, 0xde, 0xad), ...addresses, part]));
      continue;
    }
    const cut = carried.length > fragment ? [Buffer.of(protocol, 0), be(at | Number(more), 2), be(id, 4)] : [];
    const rest = Buffer.concat([Buffer.of(cut.length ? 44 : protocol, 0), hex('0104 00000000'), ...cut, part]);
    const addresses = ordered(...[1, 2].map((last) => hex(`20010db8${'00'.repeat(11)}0${last}`)));
    packets.push(Buffer.concat([hex('60000000'), be(rest.length, 2), Buffer.of(0, 64), ...addresses, rest]));
  }
  return packets;
}

const typeOf = (packet: Buffer) => hex(packet[0] >> 4 === 4 ? '0800' : '86dd');
const padded = (frame: Buffer) => Buffer.concat([frame, Buffer.alloc(Math.max(60 - frame.length, 0), 0xee)]);

export const links: Record<string, [type: number, wrap: (packet: Buffer) => Buffer]> = {
  ethernet: [1, (packet) => padded(Buffer.concat([Buffer.alloc(12, 2), typeOf(packet), packet]))],
  vlan: [
    1,
    (packet) =>
      Buffer.concat([Buffer.alloc(12, 2), hex('88a8 0005 8100 0007'), typeOf(packet), packet, hex('deadbeef')]),
  ],
  cooked: [113, (packet) => Buffer.concat([hex('0000 0304 0006 0000000000000000'), typeOf(packet), packet])],
  cooked2: [276, (packet) => Buffer.concat([typeOf(packet), hex('0000 00000001 0304 00 06 0000000000000000'), packet])],
  loopback: [0, (packet) => Buffer.concat([hex(packet[0] >> 4 === 4 ? '02000000' : '1e000000'), packet])],
  raw: [101, (packet) => packet],
};

const words = (little: boolean, size: number, ...values: number[]) =>
  Buffer.concat(values.map((value) => (little ? be(value, size).reverse() : be(value, size))));

export function pcap(
  packets: Buffer[],
  { link = 'ethernet', little = true, nano = false, snap = 262_144, start = 0 } = {},
): Buffer {
  const [type, wrap] = links[link];
  const head = [
    words(little, 4, nano ? 0xa1b23c4d : 0xa1b2c3d4),
    words(little, 2, 2, 4),
    words(little, 4, 0, 0, snap, type),
  ];
  const records = packets.map(wrap).flatMap((frame, at) => {
    const kept = frame.subarray(0, snap);
    return [
      words(
        little,
        4,
        1_700_000_000 + start + Math.floor(at / 1000),
        (at % 1000) * (nano ? 1e6 : 1000),
        kept.length,
        frame.length,
      ),
      kept,
    ];
  });
  return Buffer.concat([...head, ...records]);
}

/** One section. The packets take its interfaces by turns, and each interface has a clock of its own. */
export function pcapng(packets: Buffer[], { interfaces = ['ethernet'], little = true, start = 0 } = {}): Buffer {
  const block = (type: number, ...parts: Buffer[]) => {
    const body = Buffer.concat(parts);
    const size = words(little, 4, 12 + Math.ceil(body.length / 4) * 4);
    return Buffer.concat([words(little, 4, type), size, body, Buffer.alloc(-body.length & 3), size]);
  };
  const clocks = [
    [6, 1e6],
    [9, 1e9],
    [0x80 | 20, 2 ** 20],
  ];
  const described = interfaces.map((link, at) =>
    block(
      1,
      words(little, 2, links[link][0], 0),
      words(little, 4, 0),
      words(little, 2, 9, 1),
      Buffer.of(clocks[at % 3][0], 0, 0, 0),
      Buffer.alloc(4),
    ),
  );
  const records = packets.map((packet, at) => {
    const device = at % interfaces.length;
    const frame = links[interfaces[device]][1](packet);
    const ticks = Math.round((100 + (start + at) / 50) * clocks[device % 3][1]);
    return block(
      6,
      words(little, 4, device, Math.floor(ticks / 2 ** 32), ticks % 2 ** 32, frame.length, frame.length),
      frame,
    );
  });
  const section = block(0x0a0d0d0a, words(little, 4, 0x1a2b3c4d), words(little, 2, 1, 0), Buffer.alloc(8, 0xff));
  return Buffer.concat([section, ...described, block(0x0bad, Buffer.from('unknown')), ...records]);
}

/** The plainest capture of some segments. */
export const captureOf = (segments: Segment[], options = {}) =>
  pcap(
    segments.flatMap((segment) => ip(segment)),
    options,
  );
