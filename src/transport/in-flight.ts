import { after, clearTimeout, nextTurn, now } from '../base/clock.js';

/**
 * Nagle's algorithm holds a small write until all before it is acknowledged, and a system delays an acknowledgement
 * that no data carries: by 40 ms on Linux, and by up to 200 ms elsewhere. Node has no way to hasten it.
 */
export const ACK_DELAY_MS = process.platform === 'linux' ? 70 : 250;

/** How many connections may wait to be accepted. */
export const BACKLOG = 8192;

/** Clients that never stop are given this many turns of the event loop, beside those that accept a connection. */
const BUSY_TURNS = 1000;
const SLOW_TURNS = 50;

/** What there is to know of the open connections. */
export interface Holders {
  /** The latest `heldUntil` of their channels. */
  heldUntil(): number;
  /** Whether any has sent part of a request. */
  midRequest(): boolean;
}

/** Knows whether bytes that clients have written may still be on their way to one fake, and waits for them. */
export class InFlight {
  #events = 0;
  #accepts = 0;
  #lastHandshake = -Infinity;
  /** When each TLS handshake that is not over began. */
  readonly #handshakes = new Map<object, number>();
  readonly #sleepers = new Set<() => void>();

  /** `patience` bounds the wait for a handshake, and for a client that does not stop. */
  constructor(private readonly patience: number) {}

  /** Something has come from a client: bytes, a FIN or a reset. */
  stirred(): void {
    this.#events++;
    if (this.#sleepers.size > 0) for (const wake of this.#sleepers) wake();
  }

  accepted(): void {
    this.#accepts++;
    this.stirred();
  }

  /** A TLS handshake has begun. Gives the function to call when it is over, however it ends. */
  handshake(): () => void {
    const key = {};
    this.#handshakes.set(key, now());
    return () => {
      if (!this.#handshakes.delete(key)) return;
      this.#lastHandshake = now();
      this.stirred();
    };
  }

  /** Resolves when all that was written before the call has been read. If nothing can be held, that takes no timer. */
  async arrive(holders: Holders): Promise<void> {
    const start = now();
    const limit = start + Math.max(this.patience, 2 * ACK_DELAY_MS);
    /** What was held at this time is let go one delay later. What is held after that was written too late. */
    let cutOff: number | undefined;
    let turns = 0;
    let acceptTurns = 0;
    // A turn that is under way may have polled already.
    await nextTurn();
    for (let shaking = false; ; ) {
      // Asked before the turn, because a reply lets go of held bytes, which only the turn after it reads.
      const heldUntil = holders.heldUntil();
      const asked = now();
      const before = turns + acceptTurns;
      for (let events = -1; events !== this.#events; ) {
        const accepts = this.#accepts;
        events = this.#events;
        await nextTurn();
        // One turn accepts one connection, so a full accept queue takes thousands.
        if (this.#accepts !== accepts) acceptTurns++;
        else if (this.#events !== events) turns++;
        // However busy one client is, what another's system or handshake holds gets its time.
        const busy = turns > BUSY_TURNS && now() > Math.max(start + 2 * ACK_DELAY_MS, this.#handshakeEnd(start));
        if (busy || acceptTurns > 2 * BACKLOG || (turns > SLOW_TURNS && now() > limit)) return;
      }
      if (turns + acceptTurns !== before) continue;
      const handshakeEnd = this.#handshakeEnd(start);
      if (cutOff === undefined || (shaking && this.#lastHandshake > cutOff) || holders.midRequest()) {
        cutOff = Math.min(now(), limit);
      }
      shaking = handshakeEnd > asked;
      const until = Math.max(Math.min(heldUntil, cutOff + ACK_DELAY_MS), handshakeEnd);
      // Against the time before the turn: what a timer let go during it is read only by the next.
      if (until <= asked) return;
      await this.#sleep(until - now());
      await nextTurn();
    }
  }

  /** A handshake that began after the call carries nothing from before it, unless it was waiting to be accepted. */
  #handshakeEnd(start: number): number {
    let end = 0;
    for (const began of this.#handshakes.values()) end = Math.max(end, Math.min(began, start) + this.patience);
    return end;
  }

  #sleep(ms: number): Promise<void> {
    return new Promise((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        this.#sleepers.delete(wake);
        resolve();
      };
      const timer = after(Math.ceil(ms), wake);
      this.#sleepers.add(wake);
    });
  }
}
