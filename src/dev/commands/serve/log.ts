import { count } from '../../../base/show.js';
import type { Protocol } from '../../../codec/protocol.js';
import type { FakeEvent } from '../../../fake-server/core/observers.js';
import type { Terminal } from '../../terminal.js';

const MOST_BACKLOG = 1024 * 1024;

/** The fake that an entry is about. */
export interface Subject {
  readonly name: string;
  readonly protocol: Protocol;
  /** The likely causes for which no stub has taken the request of this number. */
  hintsFor?(id: number): string[];
}

/** What `serve` itself has to say. */
export type Notice =
  | { readonly kind: 'listening'; readonly address: string; readonly port: number | undefined }
  | { readonly kind: 'inspector'; readonly url: string }
  | { readonly kind: 'reloaded'; readonly file: string; readonly parked: number }
  | { readonly kind: 'note'; readonly text: string };

export type Entry = FakeEvent | Notice;

export interface LogFormat {
  /** Tells it of the fakes that run, so that it can size its columns. */
  fit?(subjects: readonly Subject[]): void;
  /** The lines for an entry, or none. */
  lines(entry: Entry, subject: Subject | undefined): string[];
}

/** The log of `serve`. While its reader lags far behind, entries are counted and left out, and the fake runs on. */
export class Log {
  #skipped = 0;

  constructor(
    private readonly terminal: Terminal,
    readonly format: LogFormat,
  ) {}

  write(entry: Entry, subject?: Subject): void {
    if (this.#skipped > 0 || this.terminal.backlog > MOST_BACKLOG) {
      if (this.#skipped++ === 0) void this.terminal.flush().then(() => this.#resume());
      return;
    }
    const lines = this.format.lines(entry, subject);
    if (lines.length > 0) this.terminal.print(lines.join('\n'));
  }

  #resume(): void {
    const text = `${count(this.#skipped, 'event')} went unlogged, because the log was not being read`;
    this.#skipped = 0;
    this.write({ kind: 'note', text });
  }
}
