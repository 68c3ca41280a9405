/** The fields that a bitmap lists. Its first bit is its most significant, and stands for field `first`. */
export function numbersIn(bitmap: string, first: number): number[] {
  const bytes = Buffer.from(bitmap, 'hex');
  const numbers: number[] = [];
  for (let at = 0; at < 64; at++) if (bytes.readUInt8(at >> 3) & (0x80 >> (at & 7))) numbers.push(first + at);
  return numbers;
}

/** In hex, the bitmap of those `numbers` that are among the 64 from `first`. */
export function bitmapOf(numbers: readonly number[], first: number): string {
  const bytes = Buffer.alloc(8);
  for (const number of numbers) {
    const at = number - first;
    if (at >= 0 && at < 64) bytes[at >> 3] = bytes.readUInt8(at >> 3) | (0x80 >> (at & 7));
  }
  return bytes.toString('hex');
}
