import { type Dialogue, type Frame, sentBy } from '../dialogue.js';
import { areEnough, countUp, decidesAnswer, type Echo, idsIn, type Pair, pairsBy, sampleOf } from './echoed-id.js';

const FURTHEST = 32;
const WIDEST = 40;

/** An id at a fixed offset. */
export interface BinaryId extends Echo {
  readonly requestAt: number;
  readonly replyAt: number;
  readonly width: number;
  readonly form: 'be' | 'le' | 'latin1' | 'cp037' | 'bytes';
}

function idAt(requestAt: number, replyAt: number, width: number, form: BinaryId['form']): BinaryId {
  const place = (at: number) => (body: Buffer) => (body.length >= at + width ? ([at, at + width] as const) : undefined);
  return { requestAt, replyAt, width, form, inRequest: place(requestAt), inReply: place(replyAt) };
}

/** The bytes at a distance from one that is echoed, if they are echoed too. */
type Column = (distance: number) => number[] | undefined;

function columnsOf(pairs: readonly Pair[], { requestAt, replyAt }: BinaryId): Column {
  return (distance) => {
    const same = pairs.flatMap(([request, reply]) => {
      const byte = request.body[requestAt + distance];
      return byte !== undefined && byte === reply.body[replyAt + distance] ? [byte] : [];
    });
    return same.length >= pairs.length * 0.9 ? same : undefined;
  };
}

function reach(column: Column, step: 1 | -1, most: number, fits: (bytes: number[]) => boolean): number {
  let reached = 0;
  for (let bytes = column(step); bytes && reached < most && fits(bytes); bytes = column(step * (reached + 1)))
    reached++;
  return reached;
}

const isZero = (bytes: readonly number[]): boolean => bytes.every((byte) => byte === 0);
const changes = (bytes: readonly number[]): number =>
  bytes.filter((byte, at) => at > 0 && byte !== bytes[at - 1]).length;

/** A counter, from its lowest byte. A short capture leaves its high bytes unchanged, yet a client may use them. */
function counterAround(low: BinaryId, column: Column, prefersLittle: boolean): BinaryId {
  const lowest = column(0) as number[];
  const { requestAt, replyAt } = low;
  for (const [zero, form] of [
    [0x30, 'latin1'],
    [0xf0, 'cp037'],
  ] as const) {
    const areDigits = (bytes: number[]): boolean => bytes.every((byte) => byte >= zero && byte <= zero + 9);
    const before = areDigits(lowest) ? reach(column, -1, 11, areDigits) : 0;
    if (before > 0) return idAt(requestAt - before, replyAt - before, before + 1, form);
  }
  const wraps = lowest.filter((byte, at) => byte < (lowest[at - 1] ?? 0)).length;
  const carries = (bytes: number[]): boolean => changes(bytes) > 0 && changes(bytes) <= wraps;
  const isHigh = (bytes: number[]): boolean => isZero(bytes) || carries(bytes);
  const isSteady = (bytes: number[]): boolean => changes(bytes) <= wraps;
  // A counter that starts near 0 has zeros above it. One that starts anywhere may have any bytes there.
  const fits =
    Math.min(...lowest) <= 2 && lowest.length > wraps * 256 && (lowest[0] as number) <= 2 ? isHigh : isSteady;
  const sides = ([-1, 1] as const).map((step) => {
    const next = column(step);
    const reached = reach(column, step, 3, next && isZero(next) ? isZero : fits);
    const sign = !next || reached === 0 ? 0 : carries(next) ? 3 : isZero(next) === (fits === isHigh) ? 2 : 1;
    return { above: reached === 3 ? 3 : Math.min(reached, 1), sign };
  });
  const [big, little] = sides as [(typeof sides)[0], (typeof sides)[0]];
  if (little.sign > big.sign || (little.sign === big.sign && prefersLittle))
    return idAt(requestAt, replyAt, little.above + 1, 'le');
  return idAt(requestAt - big.above, replyAt - big.above, big.above + 1, 'be');
}

/** An id that is drawn at random: a run of echoed bytes, each of which changes nearly every time. */
function randomFrom(first: BinaryId, column: Column, pairs: readonly Pair[]): BinaryId | undefined {
  const isRandom = (bytes: number[]): boolean => changes(bytes) >= (bytes.length - 1) * 0.75;
  const width = 1 + reach(column, 1, WIDEST, isRandom);
  if (width < 2 || !isRandom(column(0) ?? []) || reach(column, -1, 1, isRandom) > 0) return undefined;
  const id = idAt(first.requestAt, first.replyAt, width, width === 2 || width === 4 ? 'be' : 'bytes');
  const ids = pairs.map(([{ body }]) => body.toString('latin1', id.requestAt, id.requestAt + width));
  if (new Set(ids).size < ids.length * 0.95) return undefined;
  // Echoed text is a name or a number more often than not.
  if (ids.every((text) => /^[ -~]+$|^[\x40\xc1-\xe9\xf0-\xf9]+$/.test(text)) && ids.length * width > 4)
    return undefined;
  return pairs.length < 3 && decidesAnswer(pairs, id) && id.requestAt > 4 ? undefined : id;
}

/** The transaction id of binary messages: a counter that replies echo, or else a random value that they do. */
export function findBinaryId(all: readonly Dialogue<Frame>[], prefersLittle: boolean): BinaryId | undefined {
  const dialogues = sampleOf(all);
  const varying = (frames: readonly Frame[]): number[] =>
    Array.from({ length: FURTHEST }, (_, at) => at).filter(
      (at) => new Set(frames.flatMap(({ body }) => body[at] ?? [])).size > 1,
    );
  const inReplies = varying(sentBy('server', dialogues));
  const found: { id: BinaryId; rank: number }[] = [];
  for (const requestAt of varying(sentBy('client', dialogues))) {
    for (const replyAt of inReplies) {
      const byte = idAt(requestAt, replyAt, 1, 'be');
      const pairs = pairsBy(byte, dialogues);
      if (!areEnough(pairs, dialogues)) continue;
      const column = columnsOf(pairs, byte);
      const values = idsIn(dialogues, pairs, byte).map((run) => run.map((text) => text.charCodeAt(0)));
      const counts = countUp(values, 256);
      const id = counts ? counterAround(byte, column, prefersLittle) : randomFrom(byte, column, pairs);
      if (!id || !areEnough(pairsBy(id, dialogues), dialogues)) continue;
      // Opcodes that are tried in order, and echoed, also count up. They are single bytes, and soon run out.
      if (id.width === 1 && pairs.length < 6 && decidesAnswer(pairs, id)) continue;
      // So may a name or an address, but an id stands before those.
      const rank = pairs.length * (1 + Math.min(id.width, 2) / 10 + (counts ? 0.03 : 0) - (requestAt + replyAt) / 100);
      found.push({ id, rank });
    }
  }
  return found.sort((one, other) => other.rank - one.rank)[0]?.id;
}
