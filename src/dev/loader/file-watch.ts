import { statSync } from 'node:fs';
import { after } from '../../base/clock.js';

const POLL_MS = 100;
/** The kernel stamps files by a clock that lags ours by up to a tick. */
const CLOCK_TICK_MS = 20;

interface State {
  readonly signature: string;
  readonly changedAt: number;
}

function stateOf(file: string): State {
  try {
    const { ino, size, mtimeMs, ctimeMs } = statSync(file);
    return { signature: `${ino} ${size} ${mtimeMs} ${ctimeMs}`, changedAt: ctimeMs };
  } catch {
    return { signature: 'missing', changedAt: 0 };
  }
}

/**
 * Notices saves by polling paths. Unlike file system events, that survives an editor that saves by rename, covers
 * what does not exist yet, and works on a folder that is mounted into a container.
 */
export class FileWatch {
  readonly #paths: () => string[];
  #known = new Map<string, string>();
  #since = 0;

  constructor(paths: () => string[]) {
    this.#paths = paths;
  }

  /** Call this before the files are read, so that a save during the reading is not lost. */
  mark(): void {
    this.#since = Date.now() - CLOCK_TICK_MS;
    this.#known = new Map(this.#paths().map((file) => [file, stateOf(file).signature]));
  }

  /** Resolves once something has changed since the mark, and has then stayed as it is for a moment. */
  async changed(): Promise<void> {
    for (let last = '', now = ''; !now || now !== last; ) {
      await new Promise<void>((resolve) => after(POLL_MS, resolve));
      [last, now] = [now, this.#changes()];
    }
  }

  #changes(): string {
    const changes = this.#paths().flatMap((file) => {
      const { signature, changedAt } = stateOf(file);
      // A path that is new to us may have been written after it was read. A time in the future is another clock's.
      const fresh = changedAt >= this.#since && changedAt <= Date.now() + POLL_MS;
      if (!this.#known.has(file)) this.#known.set(file, fresh ? 'unread' : signature);
      return this.#known.get(file) === signature ? [] : [`${file} ${signature}`];
    });
    return changes.join('\n');
  }
}
