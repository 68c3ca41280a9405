import {
  closeSync,
  fdatasync,
  ftruncateSync,
  futimesSync,
  mkdirSync,
  openSync,
  renameSync,
  rmSync,
  statSync,
  writeSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { after, clearTimeout, type Timer } from '../../base/clock.js';
import { printable } from '../../base/show.js';
import { messageOf, WirefakeError } from '../../base/wirefake-error.js';
import { invalidTape } from '../format/invalid-tape.js';
import { MB, MOST, tooMuch } from '../format/limits.js';
import { warn } from '../warn.js';
import { findUnfinished, HEARTBEAT_MS, type Unfinished, unfinishedPathOf } from './unfinished.js';

export function writeAll(descriptor: number, bytes: Buffer, offset: number): void {
  for (let done = 0; done < bytes.length; )
    done += writeSync(descriptor, bytes, done, bytes.length - done, offset + done);
}

function inUse(tape: string, { writer, path }: Partial<Unfinished>): WirefakeError {
  const other =
    writer?.pid === process.pid ? 'another fake of this process' : `process ${writer?.pid} on ${writer?.host}`;
  const advice = `Stop that, or give each its own tape. If it has ended, move ${path} away.`;
  const text = [`The tape ${tape} is being recorded by ${writer ? other : 'another process'}`, advice];
  return new WirefakeError('TAPE_IN_USE', text.map(printable).join('\n  '));
}

/** Makes room for a new recording, and gives the new path of the old one if there was anything in it. */
function setAside(tape: string): string | undefined {
  const found = findUnfinished(tape);
  if (!found) return undefined;
  if (found.live) throw inUse(tape, found);
  const aside = `${found.path}-${found.changed.toISOString().replace(/[-:.Z]/g, '')}`;
  // Of two processes that have both found it, only one can create this name.
  closeSync(openSync(aside, 'wx', 0o600));
  renameSync(found.path, aside);
  if (found.empty) return void rmSync(aside);
  warn(
    `An earlier recording of the tape ${tape} was cut off. It is kept as ${aside}, which can be replayed as a tape.`,
  );
  return aside;
}

/**
 * The file that a recording grows in, beside its tape. It is a tape itself after every write, and is the lock against a
 * second recorder. It may hold a value that is found to be a secret only later, so only its owner can read it.
 */
export class Draft {
  readonly path: string;
  /** Where the recording that a crash had left here is now. */
  readonly earlier: string | undefined;
  #descriptor: number | undefined;
  #size = 0;
  #lines = 0;
  #timer: Timer;

  /** Fails now, and not after a day's recording, if the tape has no place to go. */
  constructor(
    tape: string,
    private readonly header: string,
  ) {
    this.path = unfinishedPathOf(tape);
    let step = 'folder';
    try {
      if (statSync(tape, { throwIfNoEntry: false })?.isFile() === false) throw new Error('it is not a file');
      mkdirSync(dirname(this.path), { recursive: true });
      step = 'file';
      this.earlier = setAside(tape);
      this.#descriptor = openSync(this.path, 'wx', 0o600);
      this.add(header);
    } catch (error) {
      if (this.#descriptor !== undefined) this.discard();
      if (error instanceof WirefakeError) throw error;
      if (step === 'file' && (error as NodeJS.ErrnoException).code === 'EEXIST') throw inUse(tape, { path: this.path });
      throw invalidTape(tape, undefined, `cannot be written: ${printable(messageOf(error))}`, error);
    }
    this.#beat();
  }

  /** Writes all of a line, or throws and leaves none of it. */
  add(line: string): void {
    const descriptor = this.#descriptor as number;
    const bytes = Buffer.from(line);
    const excess = tooMuch(line, bytes.length);
    if (excess) throw new Error(`a line ${excess}`);
    if (this.#lines >= MOST.lines || this.#size + bytes.length > MOST.bytes)
      throw new Error(`it has reached the limit of ${MOST.lines} lines or ${MOST.bytes / MB / 1024} GB`);
    try {
      writeAll(descriptor, bytes, this.#size);
    } catch (error) {
      ftruncateSync(descriptor, this.#size);
      throw error;
    }
    this.#size += bytes.length;
    this.#lines++;
  }

  /** Ends the heartbeat, so that the file stays as it is while it is read. */
  rest(): void {
    clearTimeout(this.#timer);
  }

  /** Leaves the file for the user, with no process named as its writer. That takes no room on a disk that is full. */
  leave(): void {
    const released = this.header.replace(/(?<="unfinished":\{"by":"\w+","pid":)\d+/, (pid) => '0'.padEnd(pid.length));
    try {
      if (this.#descriptor !== undefined) writeAll(this.#descriptor, Buffer.from(released), 0);
    } catch {
      // Then it counts as in use until this process ends.
    }
    this.#close();
  }

  discard(): void {
    this.#close();
    rmSync(this.path, { force: true });
  }

  #close(): void {
    this.rest();
    if (this.#descriptor !== undefined) closeSync(this.#descriptor);
    this.#descriptor = undefined;
  }

  #beat(): void {
    this.#timer = after(HEARTBEAT_MS, () => {
      try {
        futimesSync(this.#descriptor as number, new Date(), new Date());
      } catch {
        // A disk that fails will be reported at the next write.
      }
      // What is written outlives the process at once, and a loss of power only after this.
      fdatasync(this.#descriptor as number, () => {});
      this.#beat();
    })?.unref();
  }
}
