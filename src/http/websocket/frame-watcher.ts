/** The longest header of a WebSocket frame: two bytes, a 64-bit length and a mask (RFC 6455, 5.2). */
const LONGEST_HEADER = 14;

/** Follows the frames of a WebSocket, because ws does not tell whether it holds part of a message. */
export class FrameWatcher {
  #header: Buffer = Buffer.alloc(0);
  #payloadLeft = 0;
  /** A message has had a fragment that was not its last. */
  #fragmented = false;

  get midMessage(): boolean {
    return this.#header.length > 0 || this.#payloadLeft > 0 || this.#fragmented;
  }

  push(chunk: Buffer): void {
    for (let at = 0; at < chunk.length; ) {
      const skipped = Math.min(this.#payloadLeft, chunk.length - at);
      this.#payloadLeft -= skipped;
      at += skipped;
      if (at < chunk.length) at += this.#readHeader(chunk.subarray(at, at + LONGEST_HEADER));
    }
  }

  /** Gives how many of the bytes belong to the header. */
  #readHeader(bytes: Buffer): number {
    const held = this.#header.length;
    const header = held > 0 ? Buffer.concat([this.#header, bytes]) : bytes;
    const [first = 0, second = 0] = header;
    const length = second & 0x7f;
    const size = 2 + (length === 126 ? 2 : length === 127 ? 8 : 0) + (second & 0x80 ? 4 : 0);
    this.#header = header.length < size ? header : header.subarray(0, 0);
    if (header.length < size) return bytes.length;
    this.#payloadLeft =
      length < 126 ? length : length === 126 ? header.readUInt16BE(2) : Number(header.readBigUInt64BE(2));
    // Control frames come between the fragments of a message.
    if ((first & 0x0f) < 8) this.#fragmented = (first & 0x80) === 0;
    return size - held;
  }
}
