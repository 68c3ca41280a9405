import { inspect } from 'node:util';
import type { Protocol } from '../../../codec/protocol.js';
import type { FakeDefinition } from '../../../fake-server/api/define-fake.js';
import type { FakeEvent } from '../../../fake-server/core/observers.js';
import type { FakeOptions } from '../../../fake-server/core/options.js';
import type { RunningFake } from '../../../fake-server/core/running-fake.js';
import { launch } from '../../launch.js';
import { asUsage } from '../../usage-error.js';
import type { Log, Subject } from './log.js';
import { Recording } from './recording.js';

/** Options as text, in which two loads of the same function are equal. */
function fingerprint(options: FakeOptions): string {
  const entries = Object.entries(options).map(([name, value]) => [
    name,
    typeof value === 'function' ? `${value}` : value,
  ]);
  return inspect(Object.fromEntries(entries), { depth: 8, sorted: true, maxArrayLength: null, maxStringLength: null });
}

/** One fake under `serve`, with its traffic going to the log. */
export class ServedFake implements Subject {
  /** While a setup runs every request is parked, so whether one needs a stub is known only afterwards. */
  #parkedMeanwhile: (FakeEvent & { kind: 'parked' })[] | undefined;
  readonly #recording: Recording;

  private constructor(
    public name: string,
    readonly fake: RunningFake,
    private readonly options: string,
    private readonly log: Log,
  ) {
    this.#recording = new Recording(fake.backend, (text) => this.#note(text));
    fake.observers.add({
      run: (event) => {
        if (event.kind === 'parked' && this.#parkedMeanwhile) this.#parkedMeanwhile.push(event);
        else log.write(event, this);
      },
    });
  }

  static async start(name: string, definition: FakeDefinition, options: FakeOptions, log: Log): Promise<ServedFake> {
    const fake = await launch(definition.protocol, options, false).catch((error) => {
      throw asUsage(error);
    });
    const served = new ServedFake(name, fake, fingerprint(options), log);
    try {
      await served.load(definition, options);
    } catch (error) {
      await fake.close(false);
      throw error;
    }
    return served;
  }

  get protocol(): Protocol {
    return this.fake.spoken.protocol;
  }

  /** The numbers of the requests that nothing has taken. */
  parked(): number[] {
    return [...this.fake.scopes.root.parking.all].filter(({ free }) => free).map(({ id }) => id);
  }

  hintsFor(id: number): string[] {
    const { scopes } = this.fake;
    const waiting = scopes.all().flatMap(({ book, parking }) => (book.all.size > 0 ? [...parking.all] : []));
    const exchange = waiting.findLast((one) => one.id === id);
    return exchange ? scopes.hintsFor(exchange) : [];
  }

  announce(): void {
    const { backend, listener, settings } = this.fake;
    const port = settings.path === undefined ? listener.port : undefined;
    if (listener.up) this.log.write({ kind: 'listening', address: listener.address, port }, this);
    else this.#note(`${this.name} is running, but is not listening`);
    if (backend) this.#note(`what no stub takes goes to ${backend.name}`);
    this.#recording.announce();
  }

  watchTape(): void {
    void this.#recording.watch((error) => this.log.write({ kind: 'error', error }, this));
  }

  /** `passed` says whether what was recorded may be kept. */
  async close(passed: boolean): Promise<void> {
    await this.#recording.close(() => this.fake.close(passed));
  }

  async load(definition: FakeDefinition, options: FakeOptions): Promise<void> {
    const meanwhile: (FakeEvent & { kind: 'parked' })[] = [];
    this.#parkedMeanwhile = meanwhile;
    try {
      await this.fake.load(definition);
    } finally {
      this.#parkedMeanwhile = undefined;
      const parked = new Set(this.parked());
      for (const event of meanwhile) if (parked.has(event.id)) this.log.write(event, this);
    }
    if (fingerprint(options) === this.options) return;
    this.#note(`the options of ${this.name} have changed; restart to apply them`);
  }

  #note(text: string): void {
    this.log.write({ kind: 'note', text }, this);
  }
}
