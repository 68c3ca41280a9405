import type { Cut } from '../codec/framing/framing.js';
import type { Slot } from './slot.js';
import type { Step } from './steps.js';

/** The one frame that answers all messages of another, such as a batch. It leaves with the last of their answers. */
export class JointAnswer {
  /** What was written for each message so far. */
  readonly #written = new Map<Slot, Buffer[]>();
  readonly #count: number;
  #lacking: number;

  constructor(private readonly cut: Cut) {
    this.#count = this.#lacking = cut.bodies?.length ?? 0;
  }

  /** Takes the place of the next message, and says whether it is one of this frame's. */
  join(slot: Slot): boolean {
    if (this.#written.size === this.#count) return false;
    this.#written.set(slot, []);
    return true;
  }

  /**
   * The steps of an answer, with its bytes kept back until the frame is whole. One that `follows` the answer in `slot`
   * goes with it, or by itself if it comes too late.
   */
  *steps(slot: Slot, steps: Iterable<Step>, follows: boolean): Iterable<Step> {
    let last: Step | undefined;
    for (const step of steps) {
      if (step.kind === 'write' && this.#lacking > 0) this.#written.get(slot)?.push(step.bytes);
      else if (step.kind === 'hang' || step.kind === 'write' || step.kind === 'wait' || step.kind === 'act') yield step;
      else {
        last = step;
        break;
      }
    }
    // A fault that closes with no reply leaves the whole frame unanswered.
    const answered = !last || this.#written.get(slot)?.length !== 0;
    if (!follows && answered && --this.#lacking === 0) yield* this.whole();
    if (last) yield last;
  }

  *whole(): Iterable<Step> {
    const bytes = this.cut.answer?.([...this.#written.values()].map((pieces) => Buffer.concat(pieces)));
    this.#written.forEach((pieces) => void pieces.splice(0));
    if (bytes) yield { kind: 'write', bytes };
  }
}
