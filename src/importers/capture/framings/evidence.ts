import type { Rule } from './rule.js';
import type { Stream } from './streams.js';

// Evidence is counted in bits: how much less surprising the capture is with a rule than with none.

/** For a frame that ends where a packet does, if its size is new. A byte is right by chance about once in 2 ** 7. */
const NEW_SIZE = 7;
const SAME_SIZE = 2;
const SAME_BYTES = 0.2;
/** The other side spoke in the middle of a frame, which only a busy connection sees. */
const INTERRUPTED = -10;
const UNFINISHED = -3;
/** How many first bytes of a frame are compared with those of frames that started a packet. */
const HEAD = 4;

/** Judges rules by one side's streams. */
export class Evidence {
  /** How common each byte is. */
  readonly #share = new Float64Array(256).fill(1);
  /** The same, for each of the first bytes of a turn. */
  readonly #headShare = new Float64Array(HEAD * 256);

  constructor(private readonly streams: readonly Stream[]) {
    const heads: Buffer[] = [];
    for (const { bytes, turnEnds, starts } of streams.slice(0, 200)) {
      for (const byte of bytes.subarray(0, 8192)) (this.#share[byte] as number)++;
      const places = [...(starts.length > 1 && turnEnds.length > 1 ? [] : [0]), ...turnEnds.slice(0, -1).slice(0, 200)];
      for (const at of places) heads.push(bytes.subarray(at, at + HEAD));
    }
    const total = this.#share.reduce((sum, amount) => sum + amount);
    this.#share = this.#share.map((amount) => amount / total);
    for (const head of heads) {
      for (const [at, byte] of head.entries()) (this.#headShare[at * 256 + byte] as number) += 1 / heads.length;
    }
  }

  /** What the streams say for a rule, up to `mostFrames` frames. -Infinity if it cannot cut them. */
  for(rule: Rule, mostFrames: number): number {
    const seen = new Map<number, Buffer>();
    const budget = { frames: mostFrames };
    let total = 0;
    for (const stream of this.streams) {
      if (budget.frames <= 0) break;
      let bits = -Infinity;
      for (const start of stream.starts) if (bits === -Infinity) bits = this.#walk(rule, stream, start, seen, budget);
      total += bits;
      if (total === -Infinity) break;
    }
    return total;
  }

  /** Whether a frame that starts inside a packet looks like those that start a turn. */
  #likeness(bytes: Buffer, start: number, size: number): number {
    let bits = 0;
    for (let at = 0; at < Math.min(HEAD, size) && start + at < bytes.length; at++) {
      const byte = bytes[start + at] as number;
      bits += Math.log2(0.5 + (0.5 * (this.#headShare[at * 256 + byte] as number)) / (this.#share[byte] as number));
    }
    return Math.min(bits, 4.5) - 1.5;
  }

  #walk(rule: Rule, stream: Stream, start: number, seen: Map<number, Buffer>, budget: { frames: number }): number {
    const { bytes, packetEnds, turnEnds, complete } = stream;
    // Where packets are tiny, any frame ends with one.
    const forPacket = Math.log2(bytes.length / packetEnds.length);
    if (start === bytes.length) return 0;
    let [packet, turn] = [packetEnds, turnEnds].map((ends) => ends.findIndex((end) => end > start)) as [number, number];
    let [bits, interruptions, turns] = [0, 0, 0];
    /** Since the last frame that ended with a packet. */
    let [anchor, frames, inner] = [start, 0, 0];
    for (let at = start; at < bytes.length && budget.frames-- > 0; ) {
      const size = rule.sizeAt(bytes, at);
      if (Number.isNaN(size)) return -Infinity;
      const end = at + size;
      if (end > bytes.length) {
        return complete || turn < turnEnds.length - 1 ? -Infinity : bits + Math.min(inner, 0) + UNFINISHED;
      }
      if (frames++ > 0) inner += rule.lines ? 0.3 : this.#likeness(bytes, at, size) - (size > rule.overhead ? 0 : 2);
      for (; (turnEnds[turn] as number) < end; turn++) {
        bits += INTERRUPTED;
        if (++interruptions > 1 + turns / 3) return -Infinity;
      }
      while ((packetEnds[packet] as number) < end) packet++;
      at = end;
      if (packetEnds[packet] !== end) continue;
      const endsTurn = turnEnds[turn] === end;
      if (endsTurn) [turn, turns] = [turn + 1, turns + 1];
      const [run, before] = [bytes.subarray(anchor, end), seen.get(end - anchor)];
      const surprise = Math.min(
        frames > 1 ? Math.log2(run.length / frames) : NEW_SIZE,
        endsTurn ? NEW_SIZE : forPacket,
      );
      const novelty = !before ? NEW_SIZE : before.equals(run) ? SAME_BYTES : rule.lines ? SAME_SIZE * 1.5 : SAME_SIZE;
      bits += ((Math.min(surprise, NEW_SIZE) * novelty) / NEW_SIZE) * (rule.weight ?? 1);
      bits += novelty === SAME_BYTES ? inner / 10 : inner;
      seen.set(run.length, run);
      [anchor, frames, inner] = [end, 0, 0];
    }
    return interruptions > turns / 3 && interruptions > 0 ? -Infinity : bits + inner;
  }
}
