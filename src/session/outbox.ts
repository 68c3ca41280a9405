import type { Socket } from 'node:net';
import { after, clearTimeout, type Timer } from '../base/clock.js';
import type { Step } from './steps.js';

/** A batch is written when it reaches this size, so that backpressure shows before the batch is over. */
const BATCH_BYTES = 64 * 1024;
/** Reading stops while this many answers, or bytes of them, wait for their turn. */
const BACKLOG_ANSWERS = 8192;
const BACKLOG_BYTES = 16 * 1024 * 1024;

/** The place of one answer among those of a connection. */
export class Slot {
  /** What to send, once that is known and any delay before it is over. */
  output: Buffer | Iterator<Step> | undefined = undefined;
  /** A step that was read from `output` and not yet done. */
  ahead: Step | undefined = undefined;
  size = 0;
  next: Slot | undefined = undefined;
}

class SlotQueue {
  head: Slot | undefined = undefined;
  #tail: Slot | undefined = undefined;

  add(slot: Slot): void {
    if (this.head) (this.#tail as Slot).next = slot;
    else this.head = slot;
    this.#tail = slot;
  }

  take(): Slot {
    const slot = this.head as Slot;
    this.head = slot.next;
    slot.next = undefined;
    if (!this.head) this.#tail = undefined;
    return slot;
  }
}

export interface OutboxOwner {
  /** An answer has left, so there may be room to read, or nothing left to wait for. */
  progressed(): void;
  /** A fault wants an RST, and all before it has left. */
  reset(): void;
}

/** Writes the answers of one connection: in their order, each one whole, and those of one batch in one write. */
export class Outbox {
  /** Answers that are owed or not yet written in full. */
  owed = 0;
  /** A fault holds an answer back for ever. */
  hung = false;
  /** A fault holds the whole connection: nothing more will be written. */
  stalled = false;
  closed = false;
  /** Slots that wait for an earlier one, and slots that may go. */
  readonly #inOrder = new SlotQueue();
  readonly #ready = new SlotQueue();
  #playing = false;
  #batch: Buffer[] | undefined;
  #batchBytes = 0;
  #backlog = 0;
  #backlogBytes = 0;
  #timers: Set<Timer> | undefined;

  constructor(
    private readonly socket: Socket,
    private readonly ordered: boolean,
    private readonly owner: OutboxOwner,
  ) {}

  /** Whether more requests would only make answers pile up. */
  get congested(): boolean {
    if (this.closed) return false;
    const piledUp = this.#backlog >= BACKLOG_ANSWERS || this.#backlogBytes >= BACKLOG_BYTES;
    return piledUp || this.socket.writableNeedDrain;
  }

  reserve(slot: Slot): void {
    this.owed++;
    if (this.ordered) this.#inOrder.add(slot);
  }

  /** Gives a reserved slot its answer. A push has no reservation, and waits for no reply. */
  fill(slot: Slot, output: Buffer | Iterable<Step>, size: number, isPush: boolean): void {
    if (isPush) this.owed++;
    if (this.closed || this.stalled) return;
    slot.size = size;
    this.#backlog++;
    this.#backlogBytes += size;
    if (Buffer.isBuffer(output)) this.#release(slot, output, isPush);
    else this.#waitAside(slot, output[Symbol.iterator](), isPush);
  }

  beginBatch(): void {
    this.#batch = [];
  }

  endBatch(): void {
    this.#flush();
    this.#batch = undefined;
  }

  /** Sends FIN after what was written. */
  end(): void {
    if (this.closed) return;
    this.close();
    this.socket.end();
  }

  /** Writes what is due, and drops the rest. */
  close(): void {
    this.#flush();
    this.closed = true;
    for (const timer of this.#timers ?? []) clearTimeout(timer);
  }

  /** A delay or a hang before the first byte holds up no other answer, except as their order demands. */
  #waitAside(slot: Slot, steps: Iterator<Step>, isPush: boolean): void {
    const step: Step | undefined = steps.next().value;
    if (step?.kind === 'wait') this.#after(step.ms, () => this.#waitAside(slot, steps, isPush));
    else if (step?.kind === 'hang' && (!isPush || step.isDelay)) {
      this.hung = true;
      this.#backlog--;
      this.owner.progressed();
    } else {
      slot.ahead = step;
      this.#release(slot, steps, isPush);
    }
  }

  #release(slot: Slot, output: Slot['output'], isPush: boolean): void {
    slot.output = output;
    if (isPush || !this.ordered) this.#ready.add(slot);
    else while (this.#inOrder.head?.output) this.#ready.add(this.#inOrder.take());
    if (!this.#playing) this.#play();
  }

  #play(): void {
    this.#playing = true;
    for (let slot = this.#ready.head; slot && !this.closed; slot = this.#ready.head) {
      if (Buffer.isBuffer(slot.output)) this.#write(slot.output);
      else if (!this.#playSteps(slot)) return;
      this.#ready.take();
      this.owed--;
      this.#backlog--;
      this.#backlogBytes -= slot.size;
    }
    this.#playing = false;
    this.owner.progressed();
  }

  /** Gives false if the slot is not done. It then stays at the head, so that nothing is written into it. */
  #playSteps(slot: Slot): boolean {
    const steps = slot.output as Iterator<Step>;
    for (let step: Step | undefined = slot.ahead ?? steps.next().value; step; step = steps.next().value) {
      slot.ahead = undefined;
      if (step.kind === 'write') this.#write(step.bytes);
      else if (step.kind === 'act') step.run();
      else {
        this.#interrupt(step);
        return false;
      }
    }
    return true;
  }

  #interrupt(step: Step): void {
    if (step.kind === 'wait') {
      this.#after(step.ms, () => this.#play());
      return;
    }
    if (step.kind === 'end') this.end();
    else if (step.kind === 'hang') this.hung = this.stalled = true;
    else {
      this.close();
      // An RST throws away what the kernel has not been given yet.
      if (this.socket.writableLength > 0) this.socket.write(Buffer.alloc(0), () => this.owner.reset());
      else this.owner.reset();
    }
    this.owner.progressed();
  }

  #write(bytes: Buffer): void {
    if (!this.#batch) this.socket.write(bytes);
    else {
      this.#batch.push(bytes);
      this.#batchBytes += bytes.length;
      if (this.#batchBytes >= BATCH_BYTES) this.#flush();
    }
  }

  #flush(): void {
    const batch = this.#batch;
    if (!batch?.length) return;
    const bytes = batch.length === 1 ? (batch[0] as Buffer) : Buffer.concat(batch, this.#batchBytes);
    this.#batch = [];
    this.#batchBytes = 0;
    this.socket.write(bytes);
  }

  #after(ms: number, action: () => void): void {
    const timer = after(ms, () => {
      this.#timers?.delete(timer);
      action();
    });
    this.#timers = (this.#timers ?? new Set<Timer>()).add(timer);
  }
}
