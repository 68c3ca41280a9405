import type { Channel, Farewell } from '../transport/channel.js';
import { type Slot, SlotQueue } from './slot.js';
import { type Stage, StepRunner } from './step-runner.js';
import type { Step } from './steps.js';

/** A batch is written when it reaches this size, so that back-pressure shows before the batch is over. */
const BATCH_BYTES = 64 * 1024;
/** Reading stops while this many answers, or bytes of them, wait for their turn. */
const BACKLOG_ANSWERS = 8192;
const BACKLOG_BYTES = 16 * 1024 * 1024;
/** While a verification waits for requests, it stops only at this. */
const RELAXED_BYTES = 64 * 1024 * 1024;

/** When an answer may leave: in the place that was reserved for it, at once, or right behind another. */
export type Turn = 'reserved' | 'now' | Slot;

export interface OutboxOwner {
  /** An answer has left, so there may be room to read, or nothing left to wait for. */
  progressed(): void;
  /** A fault holds the whole connection. */
  stalled(): void;
  fail(error: unknown): void;
}

/** Writes the answers of one connection: in their order, each one whole, and those of one batch in one write. */
export class Outbox {
  /** Answers that are owed or not yet written in full. */
  owed = 0;
  /** How many of those a fault holds back for ever. */
  hung = 0;
  /** A fault has closed or stalled the connection, so a real server would read no more of it. */
  cutOff = false;
  closed = false;
  relaxed = false;
  /** The channel that a proxy passes requests on to, while that is far behind. */
  onward: Channel | undefined = undefined;
  /** Slots that wait for an earlier one, and slots that may go. */
  readonly #inOrder = new SlotQueue();
  readonly #ready = new SlotQueue();
  #playing = false;
  #batch: Buffer[] | undefined;
  #batchBytes = 0;
  #backlog = 0;
  #backlogBytes = 0;
  #runner: StepRunner | undefined;

  constructor(
    private readonly channel: Channel,
    private readonly ordered: boolean,
    private readonly owner: OutboxOwner,
  ) {}

  /** Whether more requests would only make answers pile up. */
  get congested(): boolean {
    if (this.closed || this.cutOff) return false;
    if (this.relaxed) return this.#backlogBytes + this.channel.unsent + (this.onward?.unsent ?? 0) >= RELAXED_BYTES;
    if (this.onward) return true;
    return this.#backlog >= BACKLOG_ANSWERS || this.#backlogBytes >= BACKLOG_BYTES || this.channel.congested;
  }

  reserve(slot: Slot): void {
    if (this.closed) return;
    this.owed++;
    if (this.ordered) this.#inOrder.add(slot);
  }

  fill(slot: Slot, output: Buffer | Iterable<Step>, size: number, turn: Turn): void {
    if (this.closed || this.cutOff) return;
    if (turn !== 'reserved') this.owed++;
    slot.size = size;
    this.#backlog++;
    this.#backlogBytes += size;
    if (Buffer.isBuffer(output)) this.#release(slot, output, turn);
    else {
      this.#runner ??= new StepRunner();
      this.#runner.run(output, this.#stageFor(slot, turn));
    }
  }

  beginBatch(): void {
    if (this.channel.kind === 'stream') this.#batch = [];
  }

  endBatch(): void {
    this.flush();
    this.#batch = undefined;
  }

  flush(): void {
    const batch = this.#batch;
    if (!batch?.length) return;
    const bytes = batch.length === 1 ? (batch[0] as Buffer) : Buffer.concat(batch, this.#batchBytes);
    this.#batch = [];
    this.#batchBytes = 0;
    this.channel.write(bytes);
  }

  /** Closes our side after what was written. */
  end(farewell?: Farewell): void {
    if (this.closed) return;
    this.close();
    this.channel.end(farewell);
  }

  /** Writes what is due, and drops the rest. */
  close(): void {
    this.flush();
    this.closed = true;
    this.#runner?.stop();
  }

  /** A delay or a hang before the first byte holds up no other answer, except as their order demands. */
  #stageFor(slot: Slot, turn: Turn): Stage {
    let state: 'aside' | 'running' | 'suspended' | 'over' = 'aside';
    const cutOff = (act: () => void): void => {
      this.cutOff = true;
      act();
      this.owner.progressed();
    };
    return {
      gone: false,
      waitsForTurn: (resume, step) => {
        if (state !== 'aside' || (step?.kind === 'hang' && (turn === 'reserved' || step.isDelay))) return false;
        state = 'running';
        const perform = (): boolean => {
          if (state === 'running') resume();
          if (state === 'running') state = 'suspended';
          return state === 'over';
        };
        this.#release(slot, perform, turn);
        return true;
      },
      write: (bytes) => this.#write(bytes),
      end: (farewell) => cutOff(() => this.end(farewell)),
      reset: () => cutOff(() => this.#reset()),
      hang: () => {
        this.hung++;
        if (state !== 'aside') return cutOff(() => this.owner.stalled());
        this.#backlog--;
        this.owner.progressed();
      },
      done: () => {
        const suspended = state === 'suspended';
        state = 'over';
        if (suspended) this.#play();
      },
      fail: (error) => this.owner.fail(error),
    };
  }

  #release(slot: Slot, output: Slot['output'], turn: Turn): void {
    slot.output = output;
    if (turn === 'reserved' && this.ordered) while (this.#inOrder.head?.output) this.#queue(this.#inOrder.take());
    else if (typeof turn === 'string' || turn.state !== 'waiting') this.#queue(slot);
    else if (!turn.followers?.push(slot)) turn.followers = [slot];
    if (!this.#playing) this.#play();
  }

  #queue(slot: Slot): void {
    slot.state = 'queued';
    this.#ready.add(slot);
    if (slot.followers) for (const follower of slot.followers.splice(0)) this.#queue(follower);
  }

  #play(): void {
    this.#playing = true;
    for (let slot = this.#ready.head; slot && !this.closed; slot = this.#ready.head) {
      const output = slot.output as NonNullable<Slot['output']>;
      if (typeof output !== 'function') this.#write(output);
      // One that is not over stays at the head, so that nothing is written into it.
      else if (!output()) return;
      this.#ready.take();
      slot.state = 'sent';
      slot.output = undefined;
      this.owed--;
      this.#backlog--;
      this.#backlogBytes -= slot.size;
    }
    this.#playing = false;
    this.owner.progressed();
  }

  #reset(): void {
    this.close();
    // An RST throws away what the system has not been given yet.
    this.channel.flush(() => {
      try {
        this.channel.reset();
      } catch (error) {
        this.owner.fail(error);
      }
    });
  }

  #write(bytes: Buffer): void {
    if (!this.#batch) this.channel.write(bytes);
    else {
      this.#batch.push(bytes);
      this.#batchBytes += bytes.length;
      if (this.#batchBytes >= BATCH_BYTES) this.flush();
    }
  }
}
