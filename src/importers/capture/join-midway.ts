import { type Conversation, joined, type Party, type Piece, type Turn, turnsOf } from './streams/conversation.js';

const FURTHEST_START = 2048;
const MOST_TURNS_LOST = 3;

/** A conversation from the first whole request on. `strays` replies at its start answer what came before that. */
export interface Joined {
  readonly conversation: Conversation;
  readonly strays: number;
}

/** Is given the rest of a turn from some place on, and whether a packet starts there. */
type StartsFrame = (rest: Buffer, atPacket: boolean, from: Party) => boolean;

/** Where the first whole frame of a turn starts, if it has one. */
export function firstFrameIn(turn: Turn, startsFrame: StartsFrame): number | undefined {
  const bytes = joined(turn);
  const packetStarts = [0];
  for (const { length } of turn.pieces.slice(0, -1).slice(0, 16))
    packetStarts.push((packetStarts.at(-1) as number) + length);
  const anywhere = Array.from({ length: Math.min(bytes.length, FURTHEST_START) }, (_, at) => at);
  const places = [...new Set([...packetStarts, ...anywhere])].sort((one, other) => one - other);
  return places.find((at) => startsFrame(bytes.subarray(at), packetStarts.includes(at), turn.from));
}

/**
 * The ways to take a conversation that the capture joined midway, the fullest first. What the server said before the
 * first request is no greeting, and is left out, unless the client never speaks.
 */
export function* joinings(conversation: Conversation, startsFrame: StartsFrame): Generator<Joined> {
  if (conversation.opened) return yield { conversation, strays: 0 };
  const turns = turnsOf(conversation);
  const speaker = turns.some(({ from }) => from === 'client') ? 'client' : 'server';
  let [passed, tried] = [0, 0];
  for (const turn of turns) {
    const [index, { pieces }] = [passed, turn];
    passed += pieces.length;
    if (turn.from !== speaker) continue;
    if (tried++ > MOST_TURNS_LOST) return;
    const start = firstFrameIn(turn, startsFrame);
    if (start === undefined) continue;
    let skipped = 0;
    const rest = conversation.pieces.slice(index).flatMap(({ from, bytes: piece, time }): Piece[] => {
      const skip = Math.min(start - skipped, piece.length);
      skipped += skip;
      return skip > 0 && skip === piece.length ? [] : [{ from, bytes: skip ? piece.subarray(skip) : piece, time }];
    });
    yield { conversation: { ...conversation, pieces: rest }, strays: start > 0 && speaker === 'client' ? 1 : 0 };
  }
}
