import { count } from '../../base/show.js';
import { WirefakeError } from '../../base/wirefake-error.js';
import { isEchoed } from '../../client/is-echoed.js';
import { FrameReader } from '../../codec/framing/frame-reader.js';
import type { WireProtocol } from '../../codec/protocol.js';
import { isUndeclared, isUnknownMessage } from '../../codec/undeclared.js';
import type { Dialogue, Said } from './dialogue.js';
import { DialogueReader } from './dialogue-reader.js';
import { type Joined, joinings } from './join-midway.js';
import { leadingFrames } from './leading-frames.js';
import type { Conversation, Party } from './streams/conversation.js';
import { MOST_MESSAGES } from './understanding.js';

/** A reading is given up once this many frames have not decoded, and fewer have. */
const PATIENCE = 20;

export interface Declared {
  readonly dialogues: Dialogue[];
  /** How many frames are of declared types, other than those that stand for anything unknown, and how many are not. */
  readonly known: number;
  readonly unknown: number;
  /** How many requests are left out, since a fake would refuse them. */
  readonly refused: number;
  readonly full: boolean;
  /** Why the first frame did not decode, and why the first stream could not be cut to its end. */
  readonly undecodable: WirefakeError | undefined;
  readonly broken: WirefakeError | undefined;
}

/** As so many plain messages. One of HL7 may have a thousand fields. */
export function weightOf(value: unknown, depth = 0): number {
  if (typeof value === 'string') return 0.03 + value.length / 1300;
  if (typeof value !== 'object' || value === null || Buffer.isBuffer(value) || depth > 8) return 0.02;
  return Object.values(value).reduce((sum: number, inner) => sum + weightOf(inner, depth + 1), depth ? 0.05 : 0.9);
}

export function firstLine({ message }: Error): string {
  return (message.split('\n')[0] as string).replace(/\.?$/, '.');
}

/** Whether these bytes are whole messages of the protocol. */
export function startsMessages(protocol: WireProtocol, bytes: Buffer, from: Party): boolean {
  const [first] = leadingFrames(protocol.framing[from === 'client' ? 'requests' : 'replies'], bytes) ?? [];
  try {
    return (
      first !== undefined && Boolean(from === 'client' ? protocol.decodeRequest(first) : protocol.decodeReply(first))
    );
  } catch {
    return false;
  }
}

/** A reply that the sorter had to force on a request answers one from before the capture, if that began midway. */
function isStray(protocol: WireProtocol, { from, message, request }: Said): boolean {
  if (from === 'client' || isUndeclared(message)) return false;
  if (!request) return !protocol.pushes.some(({ $type }) => $type === message.$type);
  return Boolean(
    protocol.types.get(message.$type)?.echoes.some((path) => isEchoed(path, message, request.message) === false),
  );
}

/** Reads conversations by a declaration. What cannot be cut into frames ends its conversation there. */
export function readDeclared(protocol: WireProtocol, conversations: readonly Conversation[]): Declared {
  const tally = { known: 0, unknown: 0, refused: 0, weight: 0, undecodable: undefined as WirefakeError | undefined };
  const hopeless = (): boolean => tally.unknown > Math.max(PATIENCE, tally.known * 10);
  const read = ({ conversation, strays }: Joined): { dialogue: Dialogue; error?: WirefakeError } => {
    const { pieces, ...facts } = conversation;
    const frames: Said[] = [];
    // A fake takes an unknown request as bytes, but refuses one that is a declared type gone wrong.
    const malformed = new Set<Buffer | undefined>();
    const reader = new DialogueReader(protocol, {
      undecodable: (error, body) => {
        if (!isUnknownMessage(error, body)) malformed.add(body);
        tally.undecodable ??= error;
      },
    });
    const take = (all: Iterable<Said>, time?: number): boolean => {
      for (const said of all) {
        said.time = time;
        const isKnown = !isUndeclared(said.message) && !protocol.types.get(said.message.$type)?.fallback;
        tally[isKnown ? 'known' : 'unknown']++;
        if (said.from === 'client' && malformed.has(said.body)) tally.refused++;
        else if (malformed.has(said.request?.body)) continue;
        else if (facts.opened || !isStray(protocol, said)) frames.push(said);
        tally.weight += weightOf(said.message);
        if (tally.weight > MOST_MESSAGES || hopeless()) return false;
      }
      return true;
    };
    try {
      let skipping = strays > 0;
      let held = Buffer.alloc(0);
      for (const piece of pieces) {
        let { bytes } = piece;
        if (skipping && piece.from === 'server') {
          // The first reply answers the request whose start is missing.
          held = Buffer.concat([held, bytes]);
          const cut = firstFrameSize(protocol, held);
          if (cut === undefined) continue;
          [bytes, skipping] = [held.subarray(cut), false];
        }
        if (!take(reader.push(piece.from, bytes), piece.time))
          return { dialogue: { ...facts, frames, closedBy: undefined, unfinished: true } };
      }
      for (const from of ['client', 'server'] as const) {
        if (facts.closedBy && protocol.framing[from === 'client' ? 'requests' : 'replies'].endsStream)
          take(reader.end(from));
      }
      const unread = reader.midFrame('client') && frames.length === 0 ? [...reader.end('client')] : [];
      return { dialogue: { ...facts, frames: [...frames, ...unread], unfinished: reader.midFrame('server') } };
    } catch (error) {
      if (!(error instanceof WirefakeError)) throw error;
      return { dialogue: { ...facts, frames, closedBy: undefined, unfinished: true }, error };
    }
  };

  const dialogues: Dialogue[] = [];
  let broken: WirefakeError | undefined;
  for (const conversation of conversations) {
    if (hopeless() || tally.weight > MOST_MESSAGES) break;
    let best: ReturnType<typeof read> | undefined;
    for (const joined of joinings(conversation, (rest, _, from) => startsMessages(protocol, rest, from))) {
      const result = read(joined);
      if (!best || !result.error) best = result;
      if (!result.error) break;
    }
    if (best?.dialogue.frames.length) dialogues.push(best.dialogue);
    else tally.unknown += 2;
    broken ??= best?.error;
  }
  return { ...tally, dialogues, broken, full: tally.weight > MOST_MESSAGES };
}

function firstFrameSize({ framing }: WireProtocol, bytes: Buffer): number | undefined {
  const frames = new FrameReader(framing.replies, Infinity);
  try {
    frames.push(bytes);
    return frames.next() && bytes.length - frames.takeUnread().length;
  } catch {
    return 0;
  }
}

/** What a user should know about a reading that is used although not all of it fits. */
export function misfits({ dialogues, undecodable, broken, refused }: Declared): string[] {
  const kept = dialogues.reduce(
    (sum, { frames }) => sum + frames.filter(({ message }) => isUndeclared(message)).length,
    0,
  );
  return [
    ...(kept > 0 && undecodable
      ? [
          `The declaration does not fit ${count(kept, 'frame')}, which the tape keeps as bytes. ${firstLine(undecodable)}`,
        ]
      : []),
    ...(refused > 0 && undecodable
      ? [`The tape leaves out ${count(refused, 'request')} that the declaration refuses. ${firstLine(undecodable)}`]
      : []),
    ...(broken ? [`A connection is used only as far as its framing fits. ${firstLine(broken)}`] : []),
  ];
}
