import { type Conversation, type Party, turnsOf } from '../streams/conversation.js';

/** All that one side said in one conversation, with the places where its packets and its turns end. */
export interface Stream {
  readonly bytes: Buffer;
  readonly packetEnds: readonly number[];
  readonly turnEnds: readonly number[];
  /** Where a frame may start, the likeliest first. */
  readonly starts: readonly number[];
  /** Whether its last frame must be whole. */
  readonly complete: boolean;
}

function streamOf(conversation: Conversation, from: Party): Stream {
  const turns = turnsOf(conversation);
  const own = turns.filter((turn) => turn.from === from);
  const packetEnds: number[] = [];
  const turnEnds: number[] = [];
  for (const { pieces } of own) {
    for (const { length } of pieces) packetEnds.push((packetEnds.at(-1) ?? 0) + length);
    turnEnds.push(packetEnds.at(-1) as number);
  }
  // All that this side said may be the end of a frame that began before the capture did.
  const isTail = turns.length > 2 && own.length === 1 && turns[0]?.from === from;
  const later = own.length > 1 ? turnEnds.slice(0, 1) : packetEnds.slice(0, -1).slice(0, 4);
  return {
    bytes: Buffer.concat(own.flatMap(({ pieces }) => pieces)),
    packetEnds,
    turnEnds,
    starts: conversation.opened ? [0] : [0, ...later, ...(isTail ? turnEnds : [])],
    complete: conversation.closedBy === from || (conversation.gapIn !== from && turns.at(-1)?.from !== from),
  };
}

export function streamsOf(conversations: readonly Conversation[], from: Party): Stream[] {
  return conversations.map((conversation) => streamOf(conversation, from)).filter(({ bytes }) => bytes.length > 0);
}

/** A turn that starts with a frame, and the sizes that this frame would have if it ended with a packet. */
export interface SampleTurn {
  readonly bytes: Buffer;
  readonly sizes: readonly number[];
}

/** Some turns of the streams, leaving out those that may be cut at either end, if there are others. */
export function sampleTurns(streams: readonly Stream[], most: number): SampleTurn[] {
  const [sure, doubtful]: [SampleTurn[], SampleTurn[]] = [[], []];
  for (const { bytes, packetEnds, turnEnds, starts, complete } of streams) {
    for (let at = 0; at < turnEnds.length && sure.length < most; at++) {
      const [start, end] = [turnEnds[at - 1] ?? 0, turnEnds[at] as number];
      const first = packetEnds.indexOf(start) + 1;
      const sizes = [...new Set([end, ...packetEnds.slice(first, first + 3)])].filter((one) => one <= end);
      const cut = (at === 0 && starts.length > 1) || (at === turnEnds.length - 1 && !complete);
      (cut ? doubtful : sure).push({ bytes: bytes.subarray(start, end), sizes: sizes.map((one) => one - start) });
    }
  }
  return sure.length > 0 ? sure : doubtful.slice(0, most);
}
