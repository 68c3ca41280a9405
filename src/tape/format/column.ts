/** A list of numbers that grows, outside the heap. A place that was never set holds 0. */
export class Column {
  #values: Uint32Array | Float64Array;

  constructor(private readonly Kind: typeof Uint32Array | typeof Float64Array = Uint32Array) {
    this.#values = new Kind(16);
  }

  get(at: number): number {
    return at < this.#values.length ? (this.#values[at] as number) : 0;
  }

  set(at: number, value: number): void {
    if (at >= this.#values.length) {
      const larger = new this.Kind(2 * at);
      larger.set(this.#values);
      this.#values = larger;
    }
    this.#values[at] = value;
  }
}
