import { conversations } from '../hex/conversations.js';
import { type Chunk, followMode, parseHex } from '../hex/parse-hex.js';
import { tcpPacket } from '../hex/tcp-packet.js';
import { textOf } from '../hex/text-of.js';
import { UsageError } from '../usage-error.js';

export type Format = 'hex' | 'binary';

/** One way to take the input. */
export interface Reading {
  readonly format: Format;
  readonly chunks: readonly Chunk[];
}

const SAMPLE = 4096;
/** How pcap files start, in either byte order and precision, and pcapng files. */
const CAPTURE_MAGIC = ['a1b2c3d4', 'd4c3b2a1', 'a1b23c4d', '4d3cb2a1', '0a0d0d0a'];
const CAPTURE_ADVICE = 'this is a capture file; pipe it through tshark -r FILE -qz follow,tcp,hex,0';

function withoutHeaders({ format, chunks }: Reading): Reading[] {
  const packets = chunks.map(({ bytes }) => tcpPacket(bytes));
  if (!packets.every((packet) => packet !== undefined)) return [];
  return conversations(packets).map((payloads) => ({ format, chunks: payloads }));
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
export function readingsOf(input: Buffer, format: Format | undefined): { readings: Reading[]; mistake?: UsageError } {
  const binary: Reading[] = format === 'hex' ? [] : [{ format: 'binary', chunks: [{ bytes: input }] }];
  const expand = (all: Reading[]): Reading[] => all.flatMap((reading) => [...withoutHeaders(reading), reading]);
  if (format === 'binary') return { readings: expand(binary) };
  const text = textOf(input);
  try {
    const chunks = parseHex(text);
    if (chunks.every(({ bytes }) => bytes.length === 0)) throw new UsageError('there are no bytes to decode');
    return { readings: expand([{ format: 'hex', chunks }, ...(chunks[0]?.dumped ? [] : binary)]) };
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    const captured = CAPTURE_MAGIC.includes(input.toString('hex', 0, 4));
    if (captured) return { readings: expand(binary), mistake: new UsageError(CAPTURE_ADVICE) };
    const meant = format === 'hex' || looksLikeHex(text) || followMode(text) || text.trim() === '';
    return { readings: expand(binary), mistake: meant ? error : undefined };
  }
}
