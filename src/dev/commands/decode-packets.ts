import { count } from '../../base/show.js';
import type { WireProtocol } from '../../codec/protocol.js';
import type { Packet } from '../../importers/capture/files/packet.js';
import { firstFrameIn } from '../../importers/capture/join-midway.js';
import { readIp } from '../../importers/capture/network/ip.js';
import { LINKS, linkLayers } from '../../importers/capture/network/link-layer.js';
import { ACK, readSegment } from '../../importers/capture/network/segment.js';
import { startsMessages } from '../../importers/capture/read-declared.js';
import { chooseService, NoService, type Service } from '../../importers/capture/streams/choose-service.js';
import { type Conversation, joined, type Piece, turnsOf } from '../../importers/capture/streams/conversation.js';
import type { Traffic } from '../../importers/capture/streams/traffic.js';
import type { Chunk } from '../hex/chunk.js';
import { UsageError } from '../usage-error.js';

/** Ethernet pads a short frame to 60 bytes, and a capture may keep its 4-byte checksum. */
const MOST_PADDING = 22;

/** A dump does not say what its packets start with, so the link is the one under which the lengths come out right. */
export function dumpedPacket(bytes: Buffer): (Packet & { readonly ports: number[] }) | undefined {
  for (const link of Object.values(LINKS)) {
    const at = linkLayers.get(link)?.(bytes) ?? -1;
    const carried = at < 0 ? undefined : readIp(bytes, at, 0);
    const segment = carried && readSegment(carried);
    if (!carried || !segment || segment.missing > 0) continue;
    const padding = bytes.byteOffset + bytes.length - carried.bytes.byteOffset - carried.bytes.length;
    if (padding <= MOST_PADDING)
      return { link, device: 0, time: 0, bytes, missing: 0, ports: [segment.sourcePort, segment.targetPort] };
  }
  return undefined;
}

/** Gives a way to add dumped packets. Those whose TCP numbers have been blanked are taken in the order of the dump. */
export function dumpInto(traffic: Traffic): (packet: Packet) => void {
  const sent = new Map<string, number>();
  return (packet) => {
    const bytes = Buffer.from(packet.bytes);
    const carried = readIp(bytes, linkLayers.get(packet.link)?.(bytes) ?? 0, 0);
    const segment = carried && readSegment(carried);
    if (carried && segment && segment.flags & ACK && segment.seq === 0 && segment.ack === 0) {
      const key = `${segment.sourcePort} ${segment.targetPort}`;
      carried.bytes.writeUInt32BE(sent.get(key) ?? 0, 4);
      carried.bytes.writeUInt8(segment.flags & ~ACK, 13);
      sent.set(key, (sent.get(key) ?? 0) + segment.payload.length);
    }
    traffic.add({ ...packet, bytes });
  };
}

export function serviceOf(traffic: Traffic, label: string, damage?: string): Service {
  try {
    return chooseService(traffic, damage ? [`The file ${damage}.`] : [], true);
  } catch (error) {
    throw error instanceof NoService ? new UsageError(`${label}${error.message}`) : error;
  }
}

/** Each side from its first whole frame on, if the capture joined the connection midway. */
export function fromFirstFrames(protocol: WireProtocol, conversation: Conversation, warnings: string[]): Conversation {
  if (conversation.opened || protocol.framing.requests.datagrams) return conversation;
  const turns = turnsOf(conversation);
  const pieces = turns.flatMap((turn, at): Piece[] => {
    const { from } = turn;
    const found = at < 2 ? firstFrameIn(turn, (rest) => startsMessages(protocol, rest, from)) : 0;
    // A turn with no whole frame is an error to be shown, unless it is the very first, and more follow.
    const start = found ?? (at === 0 && turns.length > 1 ? joined(turn).length : 0);
    if (start === 0) return turn.pieces.map((bytes) => ({ from, bytes }));
    warnings.push(
      `Connection ${conversation.connection} is joined in the middle of a frame, so ${count(start, 'byte')} from the ${from} cannot be read.`,
    );
    return [{ from, bytes: joined(turn).subarray(start) }];
  });
  return { ...conversation, pieces };
}

/** One conversation after the other, so that the frames of two never mix. */
export function chunksOf(conversations: readonly Conversation[]): Chunk[] {
  return conversations.flatMap(({ connection, pieces, gapIn }) => {
    const part = { connection, cut: gapIn !== undefined };
    return pieces.map((piece) => ({ ...piece, part }));
  });
}
