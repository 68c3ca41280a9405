import { argumentChecks } from '../base/check-options.js';
import { after, clearTimeout, type Timer } from '../base/clock.js';
import { show } from '../base/show.js';
import { messageOf, WirefakeError } from '../base/wirefake-error.js';
import type { Protocol } from '../codec/protocol.js';
import type { Fake } from '../fake-server/api/context-types.js';
import type { FakeDefinition } from '../fake-server/api/define-fake.js';
import type { FakeOptions } from '../fake-server/core/options.js';
import { withFake } from '../index.js';

export interface FakeTestOptions extends FakeOptions {
  /** Milliseconds for the body of each test, since uvu has no limit of its own. Default 10000. */
  timeLimit?: number;
}

/**
 * uvu passes a test that rejects with a non-Error, prints no cause, and prints a message of several lines twice.
 * This gives it an Error that it prints in full, once.
 */
function forUvu(thrown: unknown): Error {
  if (!(thrown instanceof Error)) return new Error(`The test failed with ${show(thrown)}`);
  const cause = thrown.cause instanceof WirefakeError ? `\n\nThe fake reports:\n${messageOf(thrown.cause)}` : '';
  const message = `${thrown.message}${cause}`.replace(/\n/g, '\n    ');
  const frames = String(thrown.stack)
    .split('\n')
    .filter((line) => /^\s+at /.test(line));
  return Object.assign(new Error(), thrown, { name: thrown.name, message, stack: [thrown.name, ...frames].join('\n') });
}

/**
 * Gives each uvu test its own started, verified fake and a time limit:
 * `const withLegacy = fakeTest(legacy); test('exports', withLegacy(async (ctx) => { … }))`.
 * It all happens inside the test's body, because uvu loses errors that are thrown in hooks.
 */
export function fakeTest<Spoken extends Protocol>(
  protocol: Spoken | FakeDefinition<Spoken>,
  { timeLimit = 10_000, ...options }: FakeTestOptions = {},
): <State>(body: (ctx: Fake<Spoken>, state: State) => unknown) => (state: State) => Promise<void> {
  argumentChecks('fakeTest').milliseconds('timeLimit', timeLimit);
  return (body) => async (state) => {
    let timer: Timer;
    try {
      await withFake(
        protocol,
        options,
        (ctx) =>
          new Promise((resolve, reject) => {
            timer = after(timeLimit, () =>
              reject(new Error(`The test did not end within its time limit of ${timeLimit} ms`)),
            );
            Promise.resolve(body(ctx, state)).then(resolve, reject);
          }),
      );
    } catch (error) {
      throw forUvu(error);
    } finally {
      clearTimeout(timer);
    }
  };
}
