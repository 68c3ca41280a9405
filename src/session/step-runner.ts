import { after, clearTimeout, type Timer } from '../base/clock.js';
import type { Step } from './steps.js';

/** Where steps take effect: on one response, or on a whole connection. */
export interface Stage {
  /** Nothing can be sent any more. */
  readonly gone: boolean;
  /** If an earlier response is still on its way, calls `resume` after it and gives true. */
  waitsForTurn?(resume: () => void): boolean;
  write(bytes: Buffer): void;
  end(): void;
  reset(): void;
  hang(): void;
  /** The last step is done. */
  done?(): void;
  fail(error: unknown): void;
}

/** Plays the answers of one connection, each at its own pace. */
export class Player {
  readonly #timers = new Set<Timer>();
  #stopped = false;

  get busy(): boolean {
    return this.#timers.size > 0;
  }

  play(steps: Iterable<Step>, stage: Stage): void {
    const iterator = steps[Symbol.iterator]();
    this.#run(iterator.next().value, iterator, stage);
  }

  stop(): void {
    this.#stopped = true;
    for (const timer of this.#timers) clearTimeout(timer);
    this.#timers.clear();
  }

  #run(first: Step | undefined, rest: Iterator<Step>, stage: Stage): void {
    try {
      for (let step = first; !this.#stopped && !stage.gone; step = rest.next().value) {
        if (step?.kind === 'wait') {
          const timer = after(step.ms, () => {
            this.#timers.delete(timer);
            this.#run(rest.next().value, rest, stage);
          });
          this.#timers.add(timer);
          return;
        }
        if (stage.waitsForTurn?.(() => this.#run(step, rest, stage))) return;
        if (step?.kind === 'act') step.run();
        else if (step?.kind === 'write') stage.write(step.bytes);
        else {
          stage[step?.kind ?? 'done']?.();
          return;
        }
      }
    } catch (error) {
      stage.fail(error);
    }
  }
}
