import { FrameReader } from '../../../codec/framing/frame-reader.js';
import type { Framing } from '../../../codec/framing/framing.js';
import type { Dialogue, Frame } from '../dialogue.js';
import { type Joined, joinings } from '../join-midway.js';
import { leadingFrames } from '../leading-frames.js';
import { type Conversation, joined, type Party } from '../streams/conversation.js';
import { MOST_MESSAGES } from '../understanding.js';

/** Without a framing, each turn of that side is one frame. */
export type Framings = Readonly<Record<Party, Framing | undefined>>;

function cut(
  { conversation, strays }: Joined,
  framings: Framings,
  most: number,
  ends?: ReadonlySet<Buffer>,
): Dialogue<Frame> {
  const { pieces, ...facts } = conversation;
  const frames: Frame[] = [];
  const readerOf = (framing: Framing | undefined): FrameReader | undefined =>
    framing && new FrameReader(framing, Infinity);
  const readers = { client: readerOf(framings.client), server: readerOf(framings.server) };
  let turn: Buffer[] = [];
  for (const [at, { from, bytes: piece, time }] of pieces.entries()) {
    const reader = readers[from];
    if (reader) {
      let bytes = piece;
      reader.onCut = (frame) => {
        bytes = frame;
      };
      reader.push(piece);
      for (let body = reader.next(); body && frames.length <= most; body = reader.next())
        frames.push({ from, body, bytes, time });
    } else if (turn.push(piece) && (pieces[at + 1]?.from !== from || ends?.has(piece))) {
      const body = joined({ from, pieces: turn });
      frames.push({ from, body, bytes: body, time });
      turn = [];
    }
    if (frames.length > most) return { ...facts, frames, closedBy: undefined, unfinished: true };
  }
  const stray = frames.findIndex(({ from }) => from === 'server');
  if (strays > 0 && stray >= 0) frames.splice(stray, 1);
  return { ...facts, frames, unfinished: Boolean(readers.server?.midFrame) };
}

/**
 * Cuts conversations into frames, with no idea of what is in them. A turn that is taken whole is still parted after each
 * of `ends`. Throws WirefakeError if a framing does not fit.
 */
export function cutFrames(
  conversations: readonly Conversation[],
  framings: Framings,
  ends?: ReadonlySet<Buffer>,
): Dialogue<Frame>[] {
  const startsFrame = (rest: Buffer, atPacket: boolean, from: Party): boolean => {
    const framing = framings[from];
    if (!framing || framing.datagrams) return atPacket;
    const bodies = leadingFrames(framing, rest) ?? [];
    // Some stretch of any message reads as one short frame, so inside a packet it takes two.
    return (
      bodies.length >= (atPacket || framing.bodySize ? 1 : 2) && (atPacket || bodies.every(({ length }) => length > 1))
    );
  };
  const dialogues: Dialogue<Frame>[] = [];
  let left = MOST_MESSAGES;
  for (const conversation of conversations) {
    let failure: unknown;
    for (const one of left < 0 ? [] : joinings(conversation, startsFrame)) {
      try {
        const dialogue = cut(one, framings, left, ends);
        if (dialogue.frames.length > 0) dialogues.push(dialogue);
        [left, failure] = [left - dialogue.frames.length, undefined];
        break;
      } catch (error) {
        failure ??= error;
      }
    }
    if (failure) throw failure;
  }
  return dialogues;
}
