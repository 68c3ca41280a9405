import { count } from '../../base/show.js';
import { WirefakeError } from '../../base/wirefake-error.js';
import { framing } from '../../index.js';
import { anyBytes } from './by-turns.js';
import { call } from './code.js';
import { type Dialogue, type Frame, repliesIn, sentBy } from './dialogue.js';
import type { Fit } from './framings/rank-framings.js';
import { type BinaryId, findBinaryId } from './messages/binary-id.js';
import { binaryKinds } from './messages/binary-kinds.js';
import { cutFrames } from './messages/cut-frames.js';
import { declare } from './messages/declare.js';
import { pairById, pairsBy } from './messages/echoed-id.js';
import type { Kind } from './messages/kind.js';
import { pairByOrder } from './messages/pair-by-order.js';
import { findTextId } from './messages/text-id.js';
import { hasVerb, isText, patternKinds, verbKinds } from './messages/text-kinds.js';
import type { Conversation } from './streams/conversation.js';
import type { Understanding } from './understanding.js';

const IF_WRONG =
  "Any value matches, and comes back in the reply. If it is an account or an address, take it out of the tape's ignore.";

interface Kinds {
  readonly requests: Kind[];
  readonly replies: Kind[];
  /** Where the id is, in words. */
  readonly id?: string;
}

function inColumns(dialogues: readonly Dialogue<Frame>[], id: BinaryId | undefined): Kinds {
  if (id) pairById(id, dialogues);
  const echoing = new Set<Frame>(id ? pairsBy(id, dialogues).flat() : []);
  const answered = repliesIn(sentBy('server', dialogues));
  const [asked, said] = [sentBy('client', dialogues), sentBy('server', dialogues)];
  // If all that was answered has the id, so has what was not.
  const everywhere = [...answered.keys()].every((frame) => echoing.has(frame));
  const carriesId = (frame: Frame): boolean =>
    echoing.has(frame) || (id !== undefined && everywhere && frame.from === 'client');
  return {
    requests: binaryKinds({ frames: asked, isReply: false, id, carriesId }),
    replies: binaryKinds({ frames: said, isReply: true, id, carriesId }),
    id: id && `${count(id.width, 'byte')} at offset ${id.requestAt}`,
  };
}

function kindsOf(dialogues: readonly Dialogue<Frame>[], words: string, inLines: boolean): Kinds {
  const [asked, said] = [sentBy('client', dialogues), sentBy('server', dialogues)];
  const allText = asked.every(isText) && said.every(isText);
  const textId = allText ? findTextId(dialogues) : undefined;
  if (textId) {
    pairById(textId, dialogues);
    const [requests, replies] = [patternKinds(asked, textId.beforeInRequest), patternKinds(said, textId.beforeInReply)];
    return { requests, replies, id: 'a word of the text' };
  }
  const withVerbs = allText && !words.includes('fixed') && asked.filter(hasVerb).length * 2 >= asked.length;
  const found = findBinaryId(dialogues, words.includes('little-endian'));
  // In text, a digit that counts up after a verb is more likely what is asked for.
  const id = withVerbs && (found?.width ?? 0) < 3 ? undefined : found;
  if (id || !(withVerbs || inLines)) return inColumns(dialogues, id);
  const answered = repliesIn(said);
  return { requests: verbKinds(asked, (frame) => answered.has(frame)), replies: verbKinds(said, () => false) };
}

/**
 * Whether a request is, as a rule, several frames with one answer, like a command of Redis in lines. A tape would
 * choose the answer by the last frame alone.
 */
function splitsRequests(dialogues: readonly Dialogue<Frame>[]): boolean {
  let [whole, split] = [0, 0];
  const answers = new Set<string | undefined>();
  for (const { frames } of dialogues) {
    const answered = repliesIn(frames);
    frames.forEach((frame, at) => {
      const before = frames[at - 1];
      if (answered.has(frame) && before?.from === 'client' && !answered.has(before)) {
        split++;
        answers.add(answered.get(frame)?.[0]?.body.toString('latin1', 0, 64));
      } else if (answered.has(frame)) whole++;
    });
  }
  return split > whole && answers.size > 1;
}

/**
 * A first declaration for frames of this fit, or for datagrams. Undefined if the fit does not hold up, and
 * `'in parts'` if its frames are less than messages.
 */
export function infer(
  conversations: readonly Conversation[],
  name: string,
  fit?: Fit,
): Understanding | 'in parts' | undefined {
  const requests = fit?.requests.code() ?? call('framing.datagram', framing.datagram);
  const replies = !fit || fit.replies === fit.requests ? requests : fit.replies?.code();
  const words = fit?.words ?? 'one message in each UDP datagram';
  try {
    const dialogues = cutFrames(conversations, { client: requests.value, server: replies?.value });
    for (const { frames } of dialogues) pairByOrder(frames);
    const { id, ...kinds } = kindsOf(dialogues, words, Boolean(fit?.requests.lines));
    if (dialogues.length === 0) return undefined;
    if (fit?.requests.lines && splitsRequests(dialogues)) return 'in parts';
    const framings = replies === requests ? requests : { requests, replies: replies ?? anyBytes() };
    const declared = declare({ name, framing: framings, ...kinds, dialogues });
    const hasId = kinds.requests.some((kind) => kind.hasId);
    return {
      ...declared,
      origin: 'inferred from the bytes',
      framing: words,
      ignore: hasId ? ['id'] : [],
      notes: hasId ? [`The field id (${id}) is taken for a transaction id. ${IF_WRONG}`] : [],
    };
  } catch (error) {
    if (error instanceof WirefakeError) return undefined;
    throw error;
  }
}
