/**
 * The size of an RTU frame with its CRC, from its first bytes: a unit id, a function code and data. It is `'unknown'`
 * where only the CRC can tell, `'even'` where the data is in words too, and NaN while the bytes that tell are to come.
 */
export type SizeOf = (bytes: Buffer) => number | 'unknown' | 'even';

const CRC = 2;

function byteAt(bytes: Buffer, at: number): number {
  return bytes[at] ?? Number.NaN;
}

/** For a frame whose last data has its size in the byte at `at`. */
function counted(at: number): SizeOf {
  return (bytes) => at + 1 + byteAt(bytes, at) + CRC;
}

function fixed(data: number): SizeOf {
  return () => 2 + data + CRC;
}

/** Only subfunctions 0 and 21, the loopback and the statistics of Modbus Plus, have more than one word. */
const diagnostics: SizeOf = (bytes) => {
  const subfunction = byteAt(bytes, 2) * 256 + byteAt(bytes, 3);
  return subfunction === 0 || subfunction === 21 ? 'even' : 8;
};

/** Function 43 carries other interfaces than the device's identification. */
function identification(sizeOf: SizeOf): SizeOf {
  return (bytes) => (bytes.length < 3 || bytes[2] === 14 ? sizeOf(bytes) : 'unknown');
}

const objectList: SizeOf = (bytes) => {
  let size = bytes.length < 8 ? Number.NaN : 8;
  for (let left = byteAt(bytes, 7); left > 0; left--) size += 2 + byteAt(bytes, size + 1);
  return size + CRC;
};

function byFunction(rows: readonly (readonly [codes: readonly number[], sizeOf: SizeOf])[]): SizeOf {
  const sizes = new Map(rows.flatMap(([codes, sizeOf]) => codes.map((code) => [code, sizeOf] as const)));
  return (bytes) => sizes.get(byteAt(bytes, 1))?.(bytes) ?? 'unknown';
}

export const requestSize = byFunction([
  [[1, 2, 3, 4, 5, 6], fixed(4)],
  [[7, 11, 12, 17], fixed(0)],
  [[8], diagnostics],
  [[15, 16], counted(6)],
  [[20, 21], counted(2)],
  [[22], fixed(6)],
  [[23], counted(10)],
  [[24], fixed(2)],
  [[43], identification(fixed(3))],
]);

const exceptions = Array.from({ length: 128 }, (_, code) => code + 128);

export const replySize = byFunction([
  [[1, 2, 3, 4, 12, 17, 20, 21, 23], counted(2)],
  [[5, 6, 11, 15, 16], fixed(4)],
  [[7, ...exceptions], fixed(1)],
  [[8], diagnostics],
  [[22], fixed(6)],
  // Its count takes two bytes, but a frame is too short for the high one to be set.
  [[24], counted(3)],
  [[43], identification(objectList)],
]);
