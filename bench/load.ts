import { execFile, execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

/** What load.c is to do. */
export interface Traffic {
  connections: number;
  /** Each is what to write, and what must come back before the next. */
  exchanges: readonly (readonly [Buffer, Buffer])[];
  /** How many requests one exchange holds. */
  depth?: number;
  freshSockets?: boolean;
  /** Only the end of each reply is known. */
  tailOnly?: boolean;
}

export type Loader = (port: number, traffic: Traffic, ms: number) => Promise<{ requests: number; seconds: number }>;

function withLength(piece: Buffer): Buffer[] {
  const length = Buffer.alloc(4);
  length.writeUInt32BE(piece.length);
  return [length, piece];
}

/** Compiles load.c with `cc`, or what the variable CC names. */
export function buildLoader(): Loader {
  const folder = mkdtempSync(path.join(tmpdir(), 'wirefake-load-'));
  process.once('exit', () => rmSync(folder, { recursive: true }));
  const program = path.join(folder, 'load');
  const source = fileURLToPath(new URL('load.c', import.meta.url));
  execFileSync(process.env.CC ?? 'cc', ['-O2', '-o', program, source], { stdio: 'inherit' });
  return async (port, { connections, exchanges, depth = 1, freshSockets, tailOnly }, ms) => {
    const flags = `-${freshSockets ? 'f' : ''}${tailOnly ? 't' : ''}`;
    const running = promisify(execFile)(program, [port, connections, ms, flags].map(String));
    running.child.stdin?.end(Buffer.concat(exchanges.flat().flatMap(withLength)));
    const [finished = 0, seconds = 0] = (await running).stdout.split(' ').map(Number);
    return { requests: finished * depth, seconds };
  };
}
