import { isAnswered } from '../../client/line.js';
import type { Protocol } from '../../codec/protocol.js';
import { type Dialogue, repliesIn, type Said, sentBy } from './dialogue.js';
import { TAKEN_WHOLE } from './framings/rank-framings.js';
import type { Understanding } from './understanding.js';

/**
 * A dialogue without the exchanges whose end the capture does not show: a request that was still waiting, and one whose
 * answer may have had more to it. `severalReplies` says that this protocol has such answers.
 */
function settle(dialogue: Dialogue, protocol: Protocol, severalReplies: boolean): Dialogue {
  const { frames, closedBy, gapIn, unfinished } = dialogue;
  if (closedBy && !unfinished) return dialogue;
  const answered = repliesIn(frames);
  const cutShort = gapIn === 'server' || unfinished;
  const lastAnswered = frames.findLastIndex((frame) => answered.has(frame));
  const hasReplies = frames.some(({ from }) => from === 'server');
  const doubtful = new Set<Said | undefined>(
    frames.filter((frame, at) => {
      if (frame.from === 'server' || answered.has(frame)) return false;
      const owed = isAnswered(protocol, frame.message);
      // An inferred type that was only ever seen here has no replies for that very reason.
      return at > lastAnswered
        ? owed !== 'never' || cutShort || (gapIn !== undefined && (hasReplies || severalReplies))
        : owed === 'always';
    }),
  );
  if (cutShort && severalReplies && frames.at(-1)?.from === 'server') doubtful.add(frames.at(-1)?.request);
  doubtful.delete(undefined);
  return {
    ...dialogue,
    closedBy: undefined,
    frames: frames.filter((frame) => !doubtful.has(frame) && !doubtful.has(frame.request)),
  };
}

/** What goes on the tape: the whole exchanges, as one dialogue for each connection. */
export function settled({ dialogues, protocol, framing }: Understanding): Dialogue[] {
  const answers = repliesIn(sentBy('server', dialogues)).values();
  const severalReplies =
    framing === null || framing.includes(TAKEN_WHOLE) || [...answers].some(({ length }) => length > 1);
  const asks = dialogues.some(({ frames }) => frames.some(({ from }) => from === 'client'));
  const byConnection = new Map<number, Dialogue[]>();
  for (const dialogue of dialogues) {
    const part = settle(dialogue, protocol.value, severalReplies);
    if (!byConnection.get(part.connection)?.push(part)) byConnection.set(part.connection, [part]);
  }
  const all = [...byConnection.values()].flatMap((parts): Dialogue[] => {
    const first = parts[0] as Dialogue;
    const frames = parts.flatMap((part) => part.frames);
    // Midway, a push before the first reply would pass for a greeting. A feed that nobody asks for is nothing else.
    const opened = first.opened || !asks;
    const start = opened ? 0 : frames.findIndex(({ request }) => request);
    const kept = frames.filter(({ from }, at) => from === 'client' || (start >= 0 && at >= start));
    return kept.length > 0 ? [{ ...first, opened, frames: kept, closedBy: parts.at(-1)?.closedBy }] : [];
  });
  // The nth client gets the nth greeting, so the connections that have one come first.
  return all.some(({ frames }) => frames[0]?.from === 'server')
    ? all.sort((one, other) => +other.opened - +one.opened)
    : all;
}
