import { isUtf8 } from 'node:buffer';
import { closeSync, fstatSync, openSync, readFileSync, readSync } from 'node:fs';
import { printable } from '../../base/show.js';
import { messageOf } from '../../base/wirefake-error.js';
import { invalidTape } from './invalid-tape.js';
import { MB, MOST, tooMuch } from './limits.js';

/** A file up to this size is held in memory, where an editor that saves in place cannot disturb it. */
const HELD = 32 * MB;
const CHUNK = 4 * MB;
const [LF, CR] = [0x0a, 0x0d];

export interface Line {
  /** Without the space around it. Undefined if it is not UTF-8. */
  text: string | undefined;
  number: number;
  offset: number;
  size: number;
  /** No line break follows, so a crash may have cut it short. */
  torn: boolean;
}

/** A tape opens with ASCII, so a zero byte gives UTF-16 away without a BOM. */
function utf16Of(bytes: Buffer): string | undefined {
  if ((bytes[0] === 0xff && bytes[1] === 0xfe) || (bytes[0] !== 0 && bytes[1] === 0)) return 'utf-16le';
  return (bytes[0] === 0xfe && bytes[1] === 0xff) || bytes[0] === 0 ? 'utf-16be' : undefined;
}

function asUtf8(bytes: Buffer, path: string): Buffer {
  const encoding = utf16Of(bytes);
  if (!encoding) return bytes;
  try {
    return Buffer.from(new TextDecoder(encoding, { fatal: true }).decode(bytes));
  } catch {
    const lines = new TextDecoder(encoding).decode(bytes).split(/\r\n?|\n/);
    const line = lines.findIndex((text) => text.includes('\ufffd')) + 1;
    throw invalidTape(path, line, `this is not ${encoding.toUpperCase()} text; save the file as UTF-8`);
  }
}

/** The lines of a file, in turn or by their place, without holding a large one in memory. */
export class TapeFile {
  readonly #held: Buffer | undefined;
  readonly #size: number;
  readonly #changed: number;
  #descriptor: number | undefined;

  /** Gives undefined if there is no such file. */
  static open(path: string): TapeFile | undefined {
    let descriptor: number | undefined;
    try {
      descriptor = openSync(path, 'r');
      return new TapeFile(path, descriptor);
    } catch (error) {
      if (descriptor !== undefined) closeSync(descriptor);
      const { code } = error as NodeJS.ErrnoException;
      if (code === 'ENOENT') return undefined;
      if (code === 'TAPE_INVALID') throw error;
      throw invalidTape(path, undefined, `cannot be read: ${printable(messageOf(error))}`, error);
    }
  }

  private constructor(
    readonly path: string,
    descriptor: number,
  ) {
    const { size, mtimeMs } = fstatSync(descriptor);
    if (size > MOST.bytes) throw invalidTape(path, undefined, `is larger than ${MOST.bytes / MB / 1024} GB; split it`);
    this.#held = size <= HELD ? asUtf8(readFileSync(descriptor), path) : undefined;
    this.#size = this.#held?.length ?? size;
    this.#changed = mtimeMs;
    this.#descriptor = descriptor;
    if (this.#held) this.close();
    else if (utf16Of(this.#read(0, 2))) {
      throw invalidTape(path, undefined, `is UTF-16 and larger than ${HELD / MB} MB; save the file as UTF-8`);
    }
  }

  get isLarge(): boolean {
    return !this.#held;
  }

  /** Visits each line that is not blank, until `visit` gives false. The same object is passed each time. */
  scan(visit: (line: Line) => unknown): void {
    const line: Line = { text: '', number: 0, offset: 0, size: 0, torn: false };
    const room = Buffer.allocUnsafe(this.#held ? 0 : CHUNK);
    for (let start = 0, wanted = CHUNK; start < this.#size; ) {
      const bytes = this.#read(start, Math.min(wanted, this.#size - start), room);
      const isLast = start + bytes.length === this.#size;
      // A CR at the very end may be half of a CRLF.
      const end = isLast ? bytes.length : bytes.lastIndexOf(LF) + 1 || bytes.lastIndexOf(CR, -2) + 1;
      if (end === 0 && wanted > MOST.lineBytes) this.#checkSize('', wanted, line.number + 1);
      wanted = end === 0 ? wanted * 2 : CHUNK;
      const sound = isUtf8(bytes.subarray(0, end));
      for (let at = 0, lf = -1, cr = -1; at < end; ) {
        if (lf < at) lf = (bytes.indexOf(LF, at) + 1 || end + 1) - 1;
        if (cr < at) cr = (bytes.indexOf(CR, at) + 1 || end + 1) - 1;
        const stop = Math.min(lf, cr);
        line.number++;
        line.offset = start + at;
        line.size = stop - at;
        line.torn = stop === end;
        line.text = sound || isUtf8(bytes.subarray(at, stop)) ? bytes.toString('utf8', at, stop).trim() : undefined;
        at = stop + (stop === cr && bytes[stop + 1] === LF ? 2 : 1);
        if (line.text === '') continue;
        this.#checkSize(line.text ?? '', line.size, line.number);
        if (visit(line) === false) return;
      }
      start += end;
    }
  }

  textAt(offset: number, size: number): string {
    return this.#read(offset, size).toString().trim();
  }

  close(): void {
    if (this.#descriptor !== undefined) closeSync(this.#descriptor);
    this.#descriptor = undefined;
  }

  #checkSize(text: string, size: number, line: number): void {
    const excess = tooMuch(text, size);
    if (excess) throw invalidTape(this.path, line, `this line ${excess}`);
  }

  #read(offset: number, size: number, room?: Buffer): Buffer {
    if (this.#held) return this.#held.subarray(offset, offset + size);
    if (this.#descriptor === undefined) throw invalidTape(this.path, undefined, 'has been closed');
    const bytes = room && size <= room.length ? room.subarray(0, size) : Buffer.allocUnsafe(size);
    const got = readSync(this.#descriptor, bytes, 0, size, offset);
    if (got === size && fstatSync(this.#descriptor).mtimeMs === this.#changed) return bytes;
    throw invalidTape(this.path, undefined, 'was changed while it was being read; start again');
  }
}
