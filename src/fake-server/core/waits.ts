import { after, clearTimeout } from '../../base/clock.js';
import { WirefakeError } from '../../base/wirefake-error.js';
import type { Verdict } from '../../match-server/verdict.js';

/** Waits for things other than requests. Each ends at the timeout, at the fake's failure, or when the fake stops. */
export class Waits {
  readonly #pending = new Set<(error: unknown) => void>();

  constructor(
    private readonly verdict: Verdict,
    private readonly timeout: number,
  ) {
    verdict.watch(() => {
      const { failure } = verdict;
      if (failure) for (const fail of this.#pending) fail(failure.error);
    });
  }

  /** `begin` arranges for `done` to be called, and may give a function that undoes that. */
  until<Value>(
    what: string,
    timeout: number | undefined,
    begin: (done: (value: Value) => void, fail: (error: unknown) => void) => unknown,
  ): Promise<Value> {
    const { verdict } = this;
    const wait = new Promise<Value>((resolve, reject) => {
      const ms = timeout ?? this.timeout;
      if (verdict.failure) throw verdict.failure.error;
      let undo: unknown;
      const ending =
        <Result>(settle: (result: Result) => void) =>
        (result: Result) => {
          clearTimeout(timer);
          this.#pending.delete(fail);
          if (typeof undo === 'function') undo();
          settle(result);
        };
      const fail = ending(reject);
      const timer = after(ms, () => fail(verdict.error('TIMED_OUT', [`Waited ${ms} ms for ${what}`])));
      this.#pending.add(fail);
      try {
        undo = begin(ending(resolve), fail);
        if (!this.#pending.has(fail) && typeof undo === 'function') undo();
      } catch (error) {
        fail(error);
      }
    });
    // Like a match reference, a wait that nobody awaits is no unhandled rejection.
    wait.catch(() => {});
    return wait;
  }

  cancel(event: string): void {
    for (const fail of this.#pending) fail(new WirefakeError('STOPPED', `The fake was ${event} during this wait`));
  }
}
