import { type Framing, field, framing } from '../../index.js';
import { Code, call, latin1, sourceOf } from './code.js';
import { type Dialogue, type Frame, sentBy } from './dialogue.js';
import { textField } from './messages/columns.js';
import { cutFrames } from './messages/cut-frames.js';
import { declare } from './messages/declare.js';
import { groupedBy, type Kind } from './messages/kind.js';
import { pairByOrder } from './messages/pair-by-order.js';
import { isText, passwordKinds } from './messages/text-kinds.js';
import { type Conversation, joined, turnsOf } from './streams/conversation.js';
import type { Understanding } from './understanding.js';

/** A longer turn is known by its start and its size. */
const LONGEST_LISTED = 256;
/** The longest are listed first, since they are the likeliest to arrive in parts. */
const MOST_LISTED = 2000;

type Listed = readonly [start: string, size: number];

/** The generated file has its own copy of this function, below. */
function byTurns(turns: readonly Listed[]): Framing {
  return framing.custom({
    read(bytes) {
      const text = bytes.toString(
        'latin1',
        0,
        turns.reduce((most, [start]) => Math.max(most, start.length), 0),
      );
      const sizes = turns.filter(([start]) => text.startsWith(start) || start.startsWith(text)).map(([, size]) => size);
      const size = sizes.includes(bytes.length) || sizes.length === 0 ? bytes.length : Math.max(...sizes);
      return size <= bytes.length ? { size, body: bytes.subarray(0, size) } : undefined;
    },
    write: (body) => body,
  });
}

const BY_TURNS_SOURCE = `/** A request ends where the captured one that starts like it did. Any other is whatever has arrived. */
function byTurns(turns: [start: string, size: number][]) {
  return framing.custom({
    read(bytes) {
      const text = bytes.toString('latin1', 0, turns.reduce((most, [start]) => Math.max(most, start.length), 0));
      const sizes = turns.filter(([start]) => text.startsWith(start) || start.startsWith(text)).map(([, size]) => size);
      const size = sizes.includes(bytes.length) || sizes.length === 0 ? bytes.length : Math.max(...sizes);
      return size <= bytes.length ? { size, body: bytes.subarray(0, size) } : undefined;
    },
    write: (body) => body,
  });
}`;

/** The framing of replies that are sent as they were captured, and never have to be cut. */
export function anyBytes(): Code<Framing> {
  const read = new Code('(bytes) => ({ size: bytes.length, body: bytes })', (bytes: Buffer) => ({
    size: bytes.length,
    body: bytes,
  }));
  return call('framing.custom', framing.custom, { read, write: new Code('(body) => body', (body: Buffer) => body) });
}

/** A turn whose first packets are all of another turn is parted there, since the fake could not know that more follow. */
function partedAtKnownTurns(conversations: readonly Conversation[]): Set<Buffer> {
  const turns = conversations.flatMap(turnsOf).filter(({ from }) => from === 'client');
  const sizes = new Set(turns.map((turn) => joined(turn).length));
  const known = new Set(turns.map((turn) => joined(turn).toString('latin1')));
  const ends = new Set<Buffer>();
  for (const turn of turns.filter(({ pieces }) => pieces.length > 1)) {
    const bytes = joined(turn);
    let [start, end] = [0, 0];
    for (const piece of turn.pieces.slice(0, -1)) {
      end += piece.length;
      if (!sizes.has(end - start) || !known.has(bytes.toString('latin1', start, end))) continue;
      ends.add(piece);
      start = end;
    }
  }
  return ends;
}

/** Each turn by as much of it as tells it from the others. */
function listOf(frames: readonly Frame[]): Listed[] {
  const texts = [...new Set(frames.map(({ body }) => body.toString('latin1')))].sort();
  const shared = (one: string, other = ''): number => {
    let at = 0;
    while (at < one.length && one[at] === other[at]) at++;
    return at;
  };
  const listed = texts.map((text, at): Listed => {
    const telling = Math.max(shared(text, texts[at - 1]), shared(text, texts[at + 1])) + 1;
    return [text.length <= LONGEST_LISTED ? text : text.slice(0, Math.max(telling, 32)), text.length];
  });
  return listed.length > MOST_LISTED ? listed.sort(([, one], [, other]) => other - one).slice(0, MOST_LISTED) : listed;
}

function wholeKinds(frames: readonly Frame[]): Kind[] {
  if (frames.length === 0) return [];
  const layout: Kind['layout'] = frames.every(isText)
    ? { text: textField('rest', 'latin1') }
    : { bytes: call('field.bytes', field.bytes, 'rest') };
  return [{ label: '', frames, layout, hasId: false }];
}

/** With no framing, all that the client says before the server speaks is one request, and the rest is its reply. */
export function replayByTurns(
  conversations: readonly Conversation[],
  name: string,
  redacts: (kind: Kind) => boolean,
): Understanding {
  const ends = partedAtKnownTurns(conversations);
  const dialogues: Dialogue<Frame>[] = cutFrames(conversations, { client: undefined, server: undefined }, ends);
  for (const { frames } of dialogues) pairByOrder(frames);
  const asked = sentBy('client', dialogues);
  const logins = passwordKinds(asked);
  const isLogin = new Set(logins.flatMap(({ frames }) => frames));
  const requests = [...logins, ...wholeKinds(asked.filter((frame) => !isLogin.has(frame)))];
  // What is kept out of the tape is kept out of the source, with whatever repeats it.
  const hidden = groupedBy(
    requests.flatMap((kind) => (redacts(kind) ? kind.frames : [])),
    (frame) => frame,
  );
  const secrets = logins
    .filter(redacts)
    .flatMap(({ frames, layout }) =>
      frames.flatMap(
        ({ body }) => (layout as RegExp).exec(body.toString('latin1'))?.groups?.password?.match(/[!-~]{4,}/g) ?? [],
      ),
    );
  const listed = listOf(
    asked.filter((frame) => !hidden.has(frame) && !secrets.some((secret) => frame.body.includes(secret))),
  );
  const turns = new Code('turns', listed);
  const framings = { requests: call('byTurns', byTurns, turns), replies: anyBytes() };
  const declared = declare({
    name,
    framing: framings,
    requests,
    replies: wholeKinds(sentBy('server', dialogues)),
    dialogues,
  });
  const rows = listed.map(
    ([start, size]) => new Code(`[${latin1(Buffer.from(start, 'latin1')).source}, ${size}]`, undefined),
  );
  return {
    ...declared,
    declarations: [BY_TURNS_SOURCE, `const turns: [string, number][] = ${sourceOf(rows)};`, ...declared.declarations],
    origin: 'the captured turns',
    framing: null,
    warnings: [
      'No framing fits, so the capture is replayed turn by turn: a client must send the very bytes that were captured. ' +
        'If you know the framing, declare it and import again with --protocol.',
    ],
  };
}
