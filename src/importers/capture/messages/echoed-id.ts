import { type Dialogue, type Frame, repliesIn, sentBy } from '../dialogue.js';

/** Where an id lies in a message, if it has one. */
export type Place = (body: Buffer) => readonly [start: number, end: number] | undefined;

/** Something in a request that its reply repeats. */
export interface Echo {
  readonly inRequest: Place;
  readonly inReply: Place;
}

export type Pair = readonly [request: Frame, reply: Frame];

const SAMPLED_FRAMES = 400;

export function textAt(place: Place, body: Buffer): string | undefined {
  const span = place(body);
  return span && body.toString('latin1', ...span);
}

/** The first frames of the dialogues, which are enough to look for ids in. */
export function sampleOf(dialogues: readonly Dialogue<Frame>[]): Dialogue<Frame>[] {
  const each = Math.max(SAMPLED_FRAMES / dialogues.length, 40);
  let left = SAMPLED_FRAMES;
  return dialogues.flatMap((dialogue) => {
    if (left <= 0) return [];
    const frames = dialogue.frames.slice(0, each);
    left -= frames.length;
    return [{ ...dialogue, frames }];
  });
}

/** Each reply with the latest request before it that has the same id. Gives the first reply alone, unless `all`. */
export function pairsBy({ inRequest, inReply }: Echo, dialogues: readonly Dialogue<Frame>[], all = false): Pair[] {
  const pairs: Pair[] = [];
  for (const { frames } of dialogues) {
    const open = new Map<string | undefined, Frame>();
    for (const frame of frames) {
      const id = textAt(frame.from === 'client' ? inRequest : inReply, frame.body);
      if (id === undefined) continue;
      const request = open.get(id);
      if (frame.from === 'client') open.set(id, frame);
      else if (request) {
        pairs.push([request, frame]);
        if (!all) open.delete(id);
      }
    }
  }
  return pairs;
}

/** Whether enough requests got their id back for that to be no accident. */
export function areEnough(pairs: readonly Pair[], dialogues: readonly Dialogue<Frame>[]): boolean {
  const answered = dialogues.reduce((sum, { frames }) => sum + repliesIn(frames).size, 0);
  return pairs.length >= 2 && pairs.length >= answered * 0.6;
}

/** Whether the numbers mostly rise by one small step. A new connection may start again. */
export function countUp(numbers: readonly (readonly number[])[], modulus = Infinity): boolean {
  const runs = numbers.some(({ length }) => length > 1) ? numbers : [numbers.flat()];
  const steps = runs.flatMap((run) => run.slice(1).map((value, at) => value - (run[at] as number)));
  const wrapped = steps.map((step) => (step < 0 && modulus < Infinity ? step + modulus : step));
  const share = (step: number): number => wrapped.filter((one) => one === step).length / steps.length;
  // Several connections may draw on one counter.
  const rising = steps.length >= 5 && wrapped.every((step) => step > 0 && step <= 16);
  return share(1) >= 0.6 || (steps.length >= 2 && share(2) === 1) || rising;
}

/** The ids of the paired requests of each dialogue, in the order in which they were sent. */
export function idsIn(dialogues: readonly Dialogue<Frame>[], pairs: readonly Pair[], { inRequest }: Echo): string[][] {
  const paired = new Set(pairs.map(([request]) => request));
  return dialogues.map((dialogue) =>
    sentBy('client', [dialogue]).flatMap((frame) => (paired.has(frame) ? (textAt(inRequest, frame.body) ?? []) : [])),
  );
}

/** Whether two requests that differ in nothing else have different answers, as they would if it were an account. */
export function decidesAnswer(pairs: readonly Pair[], { inRequest, inReply }: Echo): boolean {
  const without = (place: Place, { body }: Frame): string => {
    const [start = 0, end = 0] = place(body) ?? [];
    return body.toString('latin1', 0, start) + body.toString('latin1', end);
  };
  const answers = new Map<string, string>();
  return pairs.some(([request, reply]) => {
    const [asked, answer] = [without(inRequest, request), without(inReply, reply)];
    const before = answers.get(asked) ?? answer;
    answers.set(asked, answer);
    return before !== answer;
  });
}

/**
 * Pairs again, by the id. A frame without a known id is a push, unless it leads up to a reply in the same turn, or
 * follows a request that nothing else answers.
 */
export function pairById(echo: Echo, dialogues: readonly Dialogue<Frame>[]): void {
  const requests = new Map(pairsBy(echo, dialogues, true).map(([request, reply]) => [reply, request]));
  const answered = new Set(requests.values());
  for (const frame of sentBy('server', dialogues)) {
    const byOrder = frame.request && !answered.has(frame.request) ? frame.request : undefined;
    frame.request = requests.get(frame) ?? byOrder;
  }
}
