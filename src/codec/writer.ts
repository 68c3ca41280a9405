/** A growing buffer that fields write into, front to back. */
export class Writer {
  bytes: Buffer;
  length = 0;
  /** What fields came to when they were measured, so that they are not written a second time. */
  drafts: Map<object, { value: unknown; outcome: Buffer | Error }> | undefined;

  /** `depth` is how deep `field.lazy` has recursed. */
  constructor(
    capacity: number,
    public depth = 0,
  ) {
    this.bytes = Buffer.allocUnsafe(capacity);
  }

  /** Makes room for `size` bytes, all of which the caller must fill, and gives their offset. May replace `bytes`. */
  reserve(size: number): number {
    const offset = this.length;
    this.length += size;
    if (this.length > this.bytes.length) {
      const larger = Buffer.allocUnsafe(Math.max(this.length, this.bytes.length * 2));
      this.bytes.copy(larger, 0, 0, offset);
      this.bytes = larger;
    }
    return offset;
  }

  append(bytes: Uint8Array): void {
    const offset = this.reserve(bytes.length);
    this.bytes.set(bytes, offset);
  }

  finish(): Buffer {
    return this.length === this.bytes.length ? this.bytes : this.bytes.subarray(0, this.length);
  }
}
