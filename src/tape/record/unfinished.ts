import { readFileSync, realpathSync, statSync } from 'node:fs';
import { hostname } from 'node:os';
import { parseHeader, type Writer } from '../format/header.js';
import { parseLine } from '../format/json-line.js';
import { TapeFile } from '../format/tape-file.js';

/** A recorder touches its file this often, since a process on another machine has no other way to tell that it lives. */
export const HEARTBEAT_MS = 2000;
const SILENT_FOR_MS = 5 * HEARTBEAT_MS;

/** The file of a recording that has not ended. */
export interface Unfinished {
  readonly path: string;
  readonly writer: Writer | undefined;
  /** Whether its writer is still at work. */
  readonly live: boolean;
  readonly empty: boolean;
  readonly changed: Date;
}

/** The file that a tape's path leads to, so that a link stays one. */
export function targetOf(tape: string): string {
  try {
    return realpathSync(tape);
  } catch {
    return tape;
  }
}

export function unfinishedPathOf(tape: string): string {
  return `${targetOf(tape)}.unfinished`;
}

/** When a process began, where the system tells. In a container, the next run is likely to get the same number. */
function sinceOf(pid: number): string | undefined {
  try {
    const fields = readFileSync(`/proc/${pid}/stat`, 'latin1')
      .replace(/^.*\) /s, '')
      .split(' ');
    return fields[0] === 'Z' ? 'ended' : fields[19];
  } catch {
    return undefined;
  }
}

export function thisWriter(by: Writer['by']): Writer {
  return { by, pid: process.pid, host: hostname(), since: sinceOf(process.pid) };
}

function isRunning({ pid, since }: Writer): boolean {
  try {
    process.kill(pid, 0);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EPERM') return false;
  }
  return (sinceOf(pid) ?? since) === since;
}

/** Undefined if there is none beside this tape. */
export function findUnfinished(tape: string): Unfinished | undefined {
  const path = unfinishedPathOf(tape);
  let writer: Writer | undefined;
  let lines = 0;
  let changed: Date;
  try {
    changed = statSync(path).mtime;
  } catch {
    return undefined;
  }
  let file: TapeFile | undefined;
  let empty = true;
  try {
    file = TapeFile.open(path);
    file?.scan(({ text }) => {
      if (++lines === 1) writer = parseHeader(parseLine(text)).unfinished;
      else empty = /^\{"definitions"|"greeting":\[\]/.test(text ?? '');
      return empty;
    });
  } catch {
    // It is another user's, or is growing as we read. Either way it is not ours to delete.
    empty = false;
  } finally {
    file?.close();
  }
  const released = writer !== undefined && !(writer.pid > 0);
  const recent = Date.now() - changed.getTime() < SILENT_FOR_MS;
  const live = !released && (writer?.host === hostname() ? isRunning(writer) : recent);
  return { path, writer, live, empty, changed };
}
