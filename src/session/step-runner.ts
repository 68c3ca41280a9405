import { after, clearTimeout, type Timer } from '../base/clock.js';
import type { Farewell } from '../transport/channel.js';
import type { Step } from './steps.js';

/** Where steps take effect: on a place among the answers of a connection, an HTTP response, or a `ctx.call`. */
export interface Stage {
  /** Nothing can be sent any more. */
  readonly gone: boolean;
  /** Asked before each step but a wait. If an earlier answer must go first, it gives true, and calls `resume` later. */
  waitsForTurn?(resume: () => void, step: Step | undefined): boolean;
  write(bytes: Buffer): void;
  end(farewell: Farewell): void;
  reset(): void;
  hang(): void;
  /** The last step is done. */
  done?(): void;
  fail(error: unknown): void;
}

/** Runs the steps of the answers of one connection, each at its own pace. */
export class StepRunner {
  readonly #timers = new Set<Timer>();
  #stopped = false;

  get busy(): boolean {
    return this.#timers.size > 0;
  }

  run(steps: Iterable<Step>, stage: Stage): void {
    this.#go(steps[Symbol.iterator](), stage);
  }

  stop(): void {
    this.#stopped = true;
    for (const timer of this.#timers) clearTimeout(timer);
    this.#timers.clear();
  }

  /** `ahead` holds a step that was taken from `steps` and had to wait for its turn. */
  #go(steps: Iterator<Step>, stage: Stage, ahead: (Step | undefined)[] = []): void {
    try {
      while (!this.#stopped && !stage.gone) {
        const step: Step | undefined = ahead.length > 0 ? ahead.pop() : steps.next().value;
        if (step?.kind === 'wait') {
          const timer = after(step.ms, () => {
            this.#timers.delete(timer);
            this.#go(steps, stage);
          });
          this.#timers.add(timer);
          return;
        }
        if (stage.waitsForTurn?.(() => this.#go(steps, stage, [step]), step)) return;
        if (step?.kind === 'act') step.run();
        else if (step?.kind === 'write') stage.write(step.bytes);
        else {
          if (step?.kind === 'end') stage.end(step);
          else stage[step?.kind ?? 'done']?.();
          return;
        }
      }
    } catch (error) {
      stage.fail(error);
    }
  }
}
