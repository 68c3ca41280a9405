import { readFileSync } from 'node:fs';
import { after } from '../../../base/clock.js';

const POLL_MS = 200;

/** The parent of a process that is a shell. Only Linux tells; the shell of macOS leaves no process in between. */
function parentOfShell(pid: number): string | undefined {
  try {
    return /^\d+ \((?:ba|da|a|z|k)?sh\) \S (\d+)/.exec(readFileSync(`/proc/${pid}/stat`, 'latin1'))?.[1];
  } catch {
    return undefined;
  }
}

/** Windows gives an orphan no new parent. */
function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'ESRCH';
  }
}

/** Whether `npx`, or a package's script, runs this command and waits for it. One with `&` means it to live on. */
function isAwaitedByNpm({ npm_lifecycle_script: script = '' }: NodeJS.ProcessEnv): boolean {
  return /(^|&&|;)\s*(\w+=\S*\s+)*['"]?wirefake(@\S+|['"]|\s|$)/.test(script) && !/(?<![&>])&(?![&>])/.test(script);
}

/**
 * Calls `gone` when the `npx` that started this process has ended. npm passes a signal only to the shell in between,
 * which may die without passing it on, and after a SIGKILL even that shell stays.
 */
export function watchLauncher(gone: () => void): void {
  if (!isAwaitedByNpm(process.env)) return;
  const { ppid } = process;
  const launcher = parentOfShell(ppid);
  const poll = (): void => {
    if (process.ppid === ppid && isAlive(ppid) && (!launcher || parentOfShell(ppid) === launcher)) after(POLL_MS, poll);
    else gone();
  };
  poll();
}
