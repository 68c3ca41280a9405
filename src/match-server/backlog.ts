/** Requests that wait for one thing, oldest first and each once. */
export class Backlog<Item extends { readonly id: number }> {
  #items: Item[];
  #start = 0;

  /** `open` tells whether what they wait for is free now. */
  constructor(
    readonly open: () => boolean,
    items: Iterable<Item> = [],
  ) {
    this.#items = [...items].sort((a, b) => a.id - b.id);
  }

  get first(): Item | undefined {
    return this.#items[this.#start];
  }

  add(item: Item): void {
    const items = this.#items;
    let low = this.#start;
    let high = items.length;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if ((items[middle] as Item).id < item.id) low = middle + 1;
      else high = middle;
    }
    if (items[low] !== item) items.splice(low, 0, item);
  }

  /** Array's own shift() moves every item of a long list. */
  shift(): Item | undefined {
    const { first } = this;
    if (++this.#start * 2 >= this.#items.length) {
      this.#items = this.#items.slice(this.#start);
      this.#start = 0;
    }
    return first;
  }
}
