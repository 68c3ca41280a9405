import { after, clearTimeout } from '../../base/clock.js';
import { isThenable } from '../../base/is-thenable.js';
import { WirefakeError } from '../../base/wirefake-error.js';

/** Runs the handlers and observers of a user, and sees to it that a failure of one is never lost, however late. */
export class Callbacks {
  #era = 0;
  readonly #running = new Set<Promise<unknown>>();
  /** The first failure of a function whose test had been reset or stopped. */
  #late: { error: unknown } | undefined;
  #over = false;
  #silent = false;

  /** `tell` is given each late failure, if the fake is linked to no test and has no stop to keep it for. */
  constructor(private readonly tell: ((error: unknown) => void) | undefined) {}

  /** What `callback` throws or rejects with goes to `onError`, and not to the process. */
  run(callback: () => unknown, onError: (error: unknown) => void): void {
    const era = this.#era;
    try {
      const result = callback();
      if (!isThenable(result)) return;
      const running: Promise<unknown> = Promise.resolve(result).then(
        () => this.#running.delete(running),
        (error) => {
          this.#running.delete(running);
          if (era === this.#era) onError(error);
          else this.late(error);
        },
      );
      this.#running.add(running);
    } catch (error) {
      onError(error);
    }
  }

  /**
   * The callbacks that are still running belong to a test that is over, so their failures are kept for the stop.
   * If that test has `failed` already, nothing more is said of it.
   */
  disown(failed: boolean): void {
    this.#era++;
    this.#silent = failed;
  }

  /** A function of a test that is over has failed. Our own error that it was cut off is no failure of the function. */
  late(error: unknown): void {
    if (this.#silent || (error instanceof WirefakeError && error.code === 'STOPPED')) return;
    if (this.tell) this.tell(error);
    // There is no test left to throw it, so the runner gets it as an unhandled rejection.
    else if (this.#over) void Promise.reject(error);
    else this.#late ??= { error };
  }

  /** Gives the callbacks that are still running up to `ms` to end, and then the first late failure. */
  async finish(ms: number): Promise<{ error: unknown } | undefined> {
    if (this.#running.size > 0 && !this.tell && !this.#silent) {
      await new Promise((resolve) => {
        const timer = after(ms, () => resolve(undefined));
        void Promise.all(this.#running).then(() => resolve(clearTimeout(timer)));
      });
    }
    this.#over = true;
    return this.#late;
  }
}
