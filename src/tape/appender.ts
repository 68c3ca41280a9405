import type { Message } from '../base/message-value.js';
import type { Protocol } from '../codec/protocol.js';
import { isUndeclared } from '../codec/undeclared.js';
import type { Asker, Relay } from '../proxy/relay.js';
import type { Source, SourceHost, Witness } from '../proxy/source.js';
import { Base } from './record/base.js';
import { Recorder } from './record/recorder.js';
import type { Replayer } from './replay/replayer.js';
import type { TapeSettings } from './tape-settings.js';

/** Replays what a tape has, and passes the rest to the upstream and adds it. It dials only when something is missing. */
export class Appender implements Source {
  readonly name: string;
  readonly recorder: Recorder;
  readonly #upstream: Source;
  readonly #passed = new WeakSet<Relay>();

  constructor(
    readonly replayer: Replayer,
    settings: TapeSettings,
    protocol: Protocol,
    upstream: (recorder: Witness) => Source,
  ) {
    const greets = (push: Message): boolean => {
      const names = replayer.greetings.names();
      return names.includes(push.$type) || (names.length > 0 && isUndeclared(push));
    };
    const base = new Base(() => replayer.reading, replayer.digests, greets);
    this.recorder = new Recorder(settings, protocol, { forTest: settings.forTest, base });
    const { book, draft } = this.recorder;
    // What a crash had left is the tape to add to, and has just made way for the new recording.
    if (replayer.path === draft.path) replayer.path = draft.earlier ?? settings.path;
    replayer.reading.tape.file.scan(({ text = '' }) => {
      for (const [, name] of text.matchAll(/"\$redacted"\s*:\s*("[^"\\]*(?:\\.[^"\\]*)*")/g))
        book.reserve(JSON.parse(name as string));
    });
    replayer.onSecret = (name, value) => book.adopt(name, value);
    this.#upstream = upstream(this.recorder);
    this.name = `${replayer.name}, or else ${this.#upstream.name}`;
  }

  attach(host: SourceHost): void {
    this.replayer.attach(host);
    this.#upstream.attach(host);
  }

  open(relay: Relay): void {
    this.replayer.open(relay);
  }

  pass(request: Message, relay: Relay, asker: Asker): void {
    if (this.replayer.answers(request, relay, asker)) return;
    if (!this.#passed.has(relay)) {
      this.#passed.add(relay);
      relay.greetedWith(this.replayer.greetings.names());
      // From here on it is the upstream that hears of a half-close.
      relay.farEnd = undefined;
    }
    this.#upstream.pass(request, relay, asker);
  }

  spoil(): void {
    this.#upstream.spoil();
  }

  reset(): void {
    this.#upstream.reset();
  }

  /** Recordings that went unused fail the test, but what it has added is good all the same. */
  async close(passed: boolean): Promise<void> {
    let saved = false;
    try {
      await this.#upstream.close(passed);
      saved = true;
    } finally {
      await this.replayer.close(passed && saved);
    }
  }
}
