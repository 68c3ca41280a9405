import type { Transport } from '../network/segment.js';
import type { Conversation, Piece } from './conversation.js';

/** Whether the bytes are records of TLS, or of DTLS, each with a type, a version and a length. The last may be cut. */
function recordsIn(bytes: Buffer, transport: Transport): { whole: number; greets: boolean } | undefined {
  const [header, major] = transport === 'tcp' ? [5, 3] : [13, 0xfe];
  let [at, whole] = [0, 0];
  for (; at + header <= bytes.length; whole++) {
    const [type, minor, size] = [bytes.readUInt8(at), bytes.readUInt8(at + 2), bytes.readUInt16BE(at + header - 2)];
    const known = transport === 'tcp' ? minor <= 4 : minor >= 0xfc;
    if (type < 20 || type > 23 || bytes[at + 1] !== major || !known || size === 0 || size > 18_432) return undefined;
    at += header + size;
  }
  // A hello says its own size again, in three bytes, the first of which is 0.
  const greets = bytes[0] === 22 && [1, 2].includes(bytes[header] ?? 0) && bytes[header + 1] === 0;
  return { whole: at === bytes.length ? whole : 0, greets };
}

/** The first piece that is encrypted, and by what. */
function encryptedFrom({ pieces, opened }: Conversation, transport: Transport): [at: number, by: string] | undefined {
  const name = transport === 'tcp' ? 'TLS' : 'DTLS';
  const opensTurn = ({ from }: Piece, at: number): boolean => pieces[at - 1]?.from !== from;
  if (pieces.slice(0, 2).some(({ bytes }) => /^SSH-[12]\.\d+-/.test(bytes.toString('latin1', 0, 12))))
    return [0, 'SSH'];
  const hello = pieces.findIndex((piece, at) => opensTurn(piece, at) && recordsIn(piece.bytes, transport)?.greets);
  if (hello >= 0) return [hello, name];
  if (opened) return undefined;
  // With the handshake gone, most turns still start with a record.
  const starts = pieces.filter(opensTurn).map(({ bytes }) => recordsIn(bytes, transport));
  const fitting = starts.filter((records) => records !== undefined);
  return fitting.length * 2 > starts.length && fitting.some(({ whole }) => whole > 0) ? [0, name] : undefined;
}

/** The conversations up to where they turn to encryption, and a warning if any does. */
export function withoutEncrypted(
  all: readonly Conversation[],
  transport: Transport,
): { conversations: Conversation[]; encrypted: string | undefined } {
  const ciphers = new Map<number, string>();
  const conversations = all.flatMap((conversation): Conversation[] => {
    if (ciphers.has(conversation.connection)) return [];
    const [at, by] = encryptedFrom(conversation, transport) ?? [];
    if (by === undefined) return [conversation];
    ciphers.set(conversation.connection, by);
    return at ? [{ ...conversation, pieces: conversation.pieces.slice(0, at), closedBy: undefined }] : [];
  });
  const by = [...new Set(ciphers.values())].join(' and ');
  const subject = ciphers.size === 1 ? '1 connection is' : `${ciphers.size} connections are`;
  const encrypted =
    `${subject} encrypted with ${by}, and what is encrypted cannot be replayed. ` +
    'Capture with encryption turned off, or record through wirefake serve --upstream tls://HOST:PORT --tape FILE.';
  return { conversations, encrypted: ciphers.size > 0 ? encrypted : undefined };
}
