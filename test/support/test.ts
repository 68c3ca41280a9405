import { inspect } from 'node:util';
import { suite } from 'uvu';

// Generous, since a test may install packages on a busy machine. It is there to name a hang, not to time anything.
const TIME_LIMIT_MS = Number(process.env.TEST_LIMIT_MS) || 600_000;

// Taken now, because some tests turn on fake timers.
const { setTimeout, clearTimeout } = globalThis;
const tests = suite();
let waiting = 0;

process.on('exit', () => {
  if (waiting === 0) return;
  console.error(`${waiting} declared tests did not run`);
  process.exitCode ||= 1;
});

/** A uvu test with a time limit. The process fails if a test was declared and never ran. */
export function test(name: string, body: () => unknown): void {
  waiting++;
  tests(name, async () => {
    waiting--;
    let timer;
    const limit = new Promise((_, reject) => {
      timer = setTimeout(() => reject(new Error(`no end after ${TIME_LIMIT_MS} ms`)), TIME_LIMIT_MS);
    });
    try {
      await Promise.race([body(), limit]);
    } catch (error) {
      // uvu cannot print a non-Error, nor diff every value that node:assert compares.
      throw Object.assign(new Error(inspect(error, { depth: 5 })), { stack: '' });
    } finally {
      clearTimeout(timer);
    }
  });
}

test.run = (): void => tests.run();
