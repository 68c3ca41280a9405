import { isThenable } from '../../base/is-thenable.js';

/** Runs the handlers and observers of a user, from events. */
export class Callbacks {
  #era = 0;

  /** What `callback` throws or rejects with goes to `onError`, and not to the process. */
  run(callback: () => unknown, onError: (error: unknown) => void): void {
    const era = this.#era;
    try {
      const result = callback();
      if (isThenable(result)) result.then(undefined, (error) => era === this.#era && onError(error));
    } catch (error) {
      onError(error);
    }
  }

  /** The callbacks that are still running belong to a test that is over, and can no longer fail. */
  disown(): void {
    this.#era++;
  }
}
