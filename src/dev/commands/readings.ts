import type { Packet } from '../../importers/capture/files/packet.js';
import { Traffic, type Wanted } from '../../importers/capture/streams/traffic.js';
import type { Chunk } from '../hex/chunk.js';
import { followMode, hexReader } from '../hex/parse-hex.js';
import { textReader } from '../hex/text-of.js';
import { UsageError } from '../usage-error.js';
import { chunksOf, dumpedPacket, dumpInto, serviceOf } from './decode-packets.js';

export type Format = 'hex' | 'binary';

/** Turns the next bytes of the input into chunks. It may hold some back until the `last`. Throws UsageError. */
export type Chunker = (bytes: Buffer, last: boolean) => Chunk[];

/** One way to take the input. */
export interface Reading {
  readonly format: Format;
  /** What it makes of the start of the input. */
  readonly chunks: readonly Chunk[];
  /** Takes the input again, from its first byte. */
  begin(warnings: string[]): Chunker;
}

/** The first bytes of the input, by which the way to take it is chosen. */
export interface Start {
  readonly bytes: Buffer;
  /** More follows. */
  readonly goesOn?: boolean;
  readonly format: Format | undefined;
}

const SAMPLE = 4096;

function asBinary(): Chunker {
  let parts = 0;
  return (bytes) => [{ bytes, continues: parts++ > 0 }];
}

function asHex(start: Buffer, text: string): Chunker {
  const [decoded, read] = [textReader(start), hexReader(text)];
  let line = 1;
  return (bytes, last) => {
    const [lines, first] = [decoded(bytes, last), line];
    line += lines.split('\n').length - 1;
    return read(lines, first, last);
  };
}

function asPackets(inner: Chunker, wanted: Wanted | undefined, warnings: string[]): Chunker {
  const traffic = new Traffic(wanted);
  const add = dumpInto(traffic);
  return (bytes, last) => {
    for (const chunk of inner(bytes, last)) {
      const packet: Packet | undefined = dumpedPacket(chunk.bytes);
      if (packet) add(packet);
    }
    if (!last) return [];
    const service = serviceOf(traffic, '');
    warnings.push(...service.warnings.filter((warning) => !warning.startsWith('No handshake')));
    const chunks = chunksOf(service.conversations);
    // What goes one way only may be requests or replies, and --as can say which.
    return chunks.every(({ from }) => from === chunks[0]?.from)
      ? chunks.map((chunk) => ({ ...chunk, from: undefined }))
      : chunks;
  };
}

/** Wireshark and tcpdump dump the headers too. The server has a port that all packets share, the lower one first. */
function withoutHeaders({ format, chunks, begin }: Reading, port: Wanted | undefined): Reading[] {
  const packets = chunks.map(({ bytes }) => dumpedPacket(bytes));
  const shared = packets[0]?.ports.filter((one) => packets.every((packet) => packet?.ports.includes(one)));
  if (!shared || packets.includes(undefined)) return [];
  const choices =
    port || shared.length === 0 ? [port] : shared.sort((one, other) => one - other).map((one) => ({ port: one }));
  const errors: unknown[] = [];
  const readings = choices.flatMap((wanted): Reading[] => {
    try {
      const payloads = asPackets(() => [...chunks], wanted, [])(Buffer.alloc(0), true);
      return [{ format, chunks: payloads, begin: (warnings) => asPackets(begin(warnings), wanted, warnings) }];
    } catch (error) {
      errors.push(error);
      return [];
    }
  });
  // One chunk may look like a packet by chance.
  if (readings.length === 0 && packets.length > 1) throw errors[0];
  return readings;
}

/** Whether a person meant this as hex, though it may have a mistake. */
function looksLikeHex(text: string): boolean {
  const signs = text.slice(0, SAMPLE).replace(/0x|\\x|[ \t\n]/gi, '');
  return !/[^\P{Cc}\t\n]/u.test(text.slice(0, SAMPLE)) && signs.replace(/[^\da-f]/gi, '').length > signs.length / 2;
}

/**
 * The ways to take some input, the likeliest first: a file of digits may be hex, or a message in a text protocol.
 * `mistake` says what is wrong with it as hex, if it looks like that.
 */
export function readingsOf(
  { bytes, goesOn, format }: Start,
  port?: Wanted,
): { readings: Reading[]; mistake?: UsageError } {
  const binary: Reading[] = format === 'hex' ? [] : [{ format: 'binary', chunks: [{ bytes }], begin: asBinary }];
  const expand = (all: Reading[]): Reading[] => all.flatMap((reading) => [...withoutHeaders(reading, port), reading]);
  if (format === 'binary') return { readings: expand(binary) };
  const text = textReader(bytes)(bytes, !goesOn);
  let chunks: Chunk[];
  try {
    const read = hexReader(text);
    chunks = read(text, 1, !goesOn);
    // A dump holds its last chunk back. If that is its only one, it is long, and no packet.
    if (goesOn && chunks.length === 0) chunks = hexReader(text)(text.replace(/\*\s*$/, ''), 1, true);
    if (chunks.every((chunk) => chunk.bytes.length === 0)) throw new UsageError('there are no bytes to decode');
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    const meant = format === 'hex' || looksLikeHex(text) || followMode(text) || text.trim() === '';
    return { readings: expand(binary), mistake: meant ? error : undefined };
  }
  const hex: Reading = { format: 'hex', chunks, begin: () => asHex(bytes, text) };
  return { readings: expand([hex, ...(chunks[0]?.dumped ? [] : binary)]) };
}
