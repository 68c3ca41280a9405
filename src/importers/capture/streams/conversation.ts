export type Party = 'client' | 'server';

/** The bytes that one packet added to a stream, or one datagram. */
export interface Piece {
  readonly from: Party;
  readonly bytes: Buffer;
  /** In seconds. */
  readonly time?: number | undefined;
}

/** What two ends said to each other, in order, with nothing missing in between. A gap parts a connection into two. */
export interface Conversation {
  /** The number of its connection, from 1. */
  readonly connection: number;
  readonly pieces: readonly Piece[];
  /** Whether it starts where the connection did. If not, it may start in the middle of a frame, and has no greeting. */
  readonly opened: boolean;
  /** Who closed first, if the capture shows it. */
  readonly closedBy?: Party | undefined;
  /** Whose bytes went missing at its end. */
  readonly gapIn?: Party | undefined;
}

/** All that one side said before the other spoke. */
export interface Turn {
  readonly from: Party;
  readonly pieces: Buffer[];
}

export function turnsOf({ pieces }: Pick<Conversation, 'pieces'>): Turn[] {
  const turns: Turn[] = [];
  for (const { from, bytes } of pieces) {
    const turn = turns.at(-1);
    if (turn?.from === from) turn.pieces.push(bytes);
    else turns.push({ from, pieces: [bytes] });
  }
  return turns;
}

export function joined({ pieces }: Turn): Buffer {
  return pieces.length === 1 ? (pieces[0] as Buffer) : Buffer.concat(pieces);
}
