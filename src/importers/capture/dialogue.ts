import type { Message } from '../../base/message-value.js';
import type { Conversation, Party } from './streams/conversation.js';

/** One message of a conversation. */
export interface Frame {
  readonly from: Party;
  readonly body: Buffer;
  /** With its framing. */
  readonly bytes: Buffer;
  /** When its last byte was captured, in seconds. */
  time?: number | undefined;
  /** For what the server sent: the request that it answers. A push has none. */
  request?: Frame | undefined;
}

export interface Said extends Frame {
  readonly message: Message;
  request?: Said | undefined;
}

/** A conversation as messages, in the order of the wire. */
export interface Dialogue<Item extends Frame = Said> extends Omit<Conversation, 'pieces'> {
  readonly frames: readonly Item[];
  /** The server was in the middle of a frame when it ended. */
  readonly unfinished?: boolean;
}

export function sentBy<Item extends Frame>(from: Party, dialogues: readonly Dialogue<Item>[]): Item[] {
  return dialogues.flatMap(({ frames }) => frames.filter((frame) => frame.from === from));
}

/** The replies to each request that has any. */
export function repliesIn<Item extends Frame>(frames: readonly Item[]): Map<Frame, Item[]> {
  const replies = new Map<Frame, Item[]>();
  for (const frame of frames) {
    if (frame.request && !replies.get(frame.request)?.push(frame)) replies.set(frame.request, [frame]);
  }
  return replies;
}
