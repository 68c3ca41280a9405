/** An answer that is more than bytes. It is called when its turn has come, and says whether it is over. */
export type Performance = () => boolean;

/** The place of one answer among those of a connection. */
export class Slot {
  /** What to send, once that is known and any delay before it is over. */
  output: Buffer | Performance | undefined = undefined;
  size = 0;
  state: 'waiting' | 'queued' | 'sent' = 'waiting';
  /** What goes right behind it, before any later answer. */
  followers: Slot[] | undefined = undefined;
  next: Slot | undefined = undefined;
}

export class SlotQueue {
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
