/** One captured packet. `bytes` is valid only during the call that hands it over. */
export interface Packet {
  /** The LINKTYPE number, which says what header it starts with. */
  readonly link: number;
  /** Which of the file's interfaces saw it. */
  readonly device: number;
  /** In seconds. */
  readonly time: number;
  readonly bytes: Buffer;
  /** How many of its bytes the snap length left out. */
  readonly missing: number;
  /** It is the end of the file that left them out. */
  readonly cutOff?: boolean;
}

/** Reads one format of capture file, with no I/O. */
export interface RecordReader {
  /** Reads the record at `at`, and gives its size. If that is more than is at hand, it has not been read. */
  read(bytes: Buffer, at: number): number;
  /** The start of a record, filled up to a `size` at which it can be read. */
  fill(start: Buffer, size: number): Buffer;
}

/** What follows in the file cannot be read. */
export class Damage extends Error {}

/** Far above any real packet, so that a damaged length is not waited for. */
export const LARGEST_RECORD = 16 * 1024 * 1024;
