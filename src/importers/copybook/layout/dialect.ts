import type { Encoding } from '../../../codec/text/charset.js';
import type { binarySizes } from '../choices.js';

/** How the other side stores its records. */
export interface Dialect {
  readonly encoding: Encoding;
  /** GnuCOBOL or Micro Focus on a little-endian 64-bit machine, as opposed to IBM Enterprise COBOL. */
  readonly native: boolean;
  /** The byte order of COMP. Both families of compilers keep it big-endian unless they are told otherwise. */
  readonly compOrder: 'be' | 'le';
  readonly binarySize: (typeof binarySizes)[number];
  /** A table with DEPENDING ON always takes the room of its maximum. */
  readonly padded: boolean;
}

export function spaceOf({ encoding }: Dialect): number {
  return encoding.startsWith('cp') ? 0x40 : 0x20;
}
