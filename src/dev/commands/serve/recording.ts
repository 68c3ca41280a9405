import type { Backend } from '../../../fake-server/core/backend.js';
import type { RelayingBackend } from '../../../proxy/relaying-backend.js';
import { Upstream } from '../../../proxy/upstream.js';
import { Appender } from '../../../tape/appender.js';
import { Recorder } from '../../../tape/record/recorder.js';
import { Replayer } from '../../../tape/replay/replayer.js';
import { FileWatch } from '../../loader/file-watch.js';

/** The tape of a served fake, and what the log has to tell of it. */
export class Recording {
  readonly #recorder: Recorder | undefined;
  readonly #replayer: Replayer | undefined;
  #closed = false;

  constructor(
    backend: Backend | undefined,
    private readonly note: (text: string) => void,
  ) {
    const source = (backend as RelayingBackend | undefined)?.source;
    const witness = source instanceof Appender || source instanceof Upstream ? source.recorder : undefined;
    this.#recorder = witness instanceof Recorder ? witness : undefined;
    this.#replayer = source instanceof Appender ? source.replayer : source instanceof Replayer ? source : undefined;
  }

  announce(): void {
    if (!this.#recorder) return;
    const { draft, settings } = this.#recorder;
    this.note(`each exchange is saved at once in ${draft.path}, which outlives a crash`);
    this.note(`recording; Ctrl-C writes the tape ${settings.path}`);
  }

  /** Reads the tape again whenever it is saved, until the fake is closed. */
  async watch(report: (error: unknown) => void): Promise<void> {
    const replayer = this.#replayer;
    if (!replayer) return;
    const watch = new FileWatch(() => [replayer.path]);
    watch.mark();
    for (await watch.changed(); !this.#closed; await watch.changed()) {
      watch.mark();
      try {
        replayer.reread();
        this.note(`read the tape ${replayer.path} again`);
      } catch (error) {
        report(error);
        this.note('the last good tape keeps playing; save to try again');
      }
    }
  }

  /** `stop` closes the fake. If that fails, its error says what has become of the recording. */
  async close(stop: () => Promise<void>): Promise<void> {
    this.#closed = true;
    await stop();
    if (!this.#recorder) return;
    const { saved, settings } = this.#recorder;
    this.note(saved ? `wrote the tape ${settings.path}` : `nothing was written to the tape ${settings.path}`);
  }
}
