/** The latest items, within a limit of entries and of bytes. The very latest stays, however large it is. */
export class Recent<Item> {
  dropped = 0;
  #bytes = 0;
  readonly #sizes = new Map<Item, number>();
  // One live iterator, because a new one would step over the holes of all earlier deletions.
  #oldest = this.#sizes.entries();

  constructor(
    private readonly limits: { entries: number; bytes: number },
    private readonly onDrop: (item: Item) => void,
  ) {}

  add(item: Item, size: number): void {
    const sizes = this.#sizes;
    this.#bytes += size - (sizes.get(item) ?? 0);
    sizes.set(item, size);
    while (sizes.size > this.limits.entries || (sizes.size > 1 && this.#bytes > this.limits.bytes)) {
      const [oldest, bytes] = this.#oldest.next().value as [Item, number];
      sizes.delete(oldest);
      this.#bytes -= bytes;
      this.dropped++;
      this.onDrop(oldest);
    }
  }

  delete(item: Item): void {
    this.#bytes -= this.#sizes.get(item) ?? 0;
    this.#sizes.delete(item);
  }

  clear(): void {
    this.#sizes.clear();
    // An iterator that has not moved since keeps all that was cleared alive.
    this.#oldest = this.#sizes.entries();
    this.#bytes = this.dropped = 0;
  }
}
