import { setImmediate } from '../../base/clock.js';

// After the preface, each frame has a header with a 24-bit length and then a type.
const PREFACE_BYTES = 24;
const HEADER_BYTES = 9;
const RST_STREAM = 3;
const GOAWAY = 7;

/**
 * Passes HTTP/2 on, with a pause before each frame that cancels. When a request and its cancellation come in one
 * chunk, Node destroys the stream before it shows it, and a whole request cannot be told from half of one.
 */
export class ResetPacer {
  waiting = false;
  #held: Buffer = Buffer.alloc(0);
  /** Where the next frame starts, counted from the start of `#held`. */
  #next = PREFACE_BYTES;

  constructor(
    private readonly pass: (bytes: Buffer) => void,
    private readonly caughtUp: () => void,
  ) {}

  get midFrame(): boolean {
    return !this.waiting && (this.#next > 0 || this.#held.length > 0);
  }

  push(chunk: Buffer): void {
    this.#held = this.#held.length > 0 ? Buffer.concat([this.#held, chunk]) : chunk;
    if (!this.waiting) this.#pump();
  }

  #pump(): void {
    const held = this.#held;
    let fresh = this.#next > 0;
    while (this.#next + 3 < held.length) {
      const cancels = held[this.#next + 3] === RST_STREAM || held[this.#next + 3] === GOAWAY;
      this.waiting = cancels && fresh;
      if (this.waiting) break;
      fresh ||= !cancels;
      this.#next += HEADER_BYTES + held.readUIntBE(this.#next, 3);
    }
    const size = Math.min(this.#next, held.length);
    this.#held = held.subarray(size);
    this.#next -= size;
    if (size > 0) this.pass(held.subarray(0, size));
    if (!this.waiting) return;
    setImmediate(() => {
      this.waiting = false;
      this.#pump();
      if (!this.waiting) this.caughtUp();
    });
  }
}
