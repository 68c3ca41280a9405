import type { Writable } from 'node:stream';
import { after, clearTimeout, now, type Timer } from '../../base/clock.js';
import type { Events, ExpectationView } from './api-types.js';
import type { InspectedFake } from './inspected-fake.js';
import { type Change, Entry } from './traffic.js';

const TICK_MS = 40;
const STATUS_MS = 200;
const HEARTBEAT_MS = 15_000;
const MOST_QUEUED = 20_000;
const MOST_PER_TICK = 256 * 1024;
const MOST_RULES = 200;

/**
 * Server-sent events for one reader. The fake only adds to a bounded queue; a timer writes a bounded amount of it,
 * and nothing while the reader lags. An exchange that changes twice between two writes is sent once.
 */
export class EventStream {
  readonly #queue = new Set<Change>();
  readonly #sent = new Map<string, string>();
  #dropped = 0;
  #shedAt = 0;
  #timer: Timer;
  #statusAt = -Infinity;
  #wroteAt = now();

  constructor(
    private readonly fake: InspectedFake,
    private readonly output: Writable,
  ) {
    const listener = (change: Change): void => this.#enqueue(change);
    fake.traffic.listeners.add(listener);
    output.on('close', () => {
      fake.traffic.listeners.delete(listener);
      clearTimeout(this.#timer);
    });
    this.#tick();
  }

  #enqueue(change: Change): void {
    const queue = this.#queue;
    if (queue.size >= MOST_QUEUED && !queue.has(change)) {
      this.#dropped += queue.size;
      queue.clear();
    }
    queue.add(change);
  }

  #tick(): void {
    this.#timer = after(TICK_MS, () => this.#tick());
    this.#shed();
    if (this.output.writableNeedDrain) return;
    const text = this.#changedStatus() + this.#queued();
    if (!text && now() - this.#wroteAt < HEARTBEAT_MS) return;
    this.#wroteAt = now();
    this.output.write(text || ':\n\n');
  }

  /** Lets go of the entries that the traffic has dropped, so that its limit on bytes holds for the queue too. */
  #shed(): void {
    const { entries, dropped } = this.fake.traffic;
    if (dropped === this.#shedAt) return;
    this.#shedAt = dropped;
    for (const change of this.#queue) {
      if (!(change instanceof Entry) || entries.has(change.id)) continue;
      this.#queue.delete(change);
      this.#dropped++;
    }
  }

  #queued(): string {
    let text = this.#dropped > 0 ? format('overflow', { dropped: this.#dropped }) : '';
    this.#dropped = 0;
    for (const change of this.#queue) {
      if (text.length > MOST_PER_TICK) break;
      this.#queue.delete(change);
      text += change instanceof Entry ? format('exchange', change.view()) : format(change.name, change.data);
    }
    return text;
  }

  /** Reloads, new stubs and going down tell no observer, so they are found by looking. */
  #changedStatus(): string {
    if (now() - this.#statusAt < STATUS_MS) return '';
    this.#statusAt = now();
    const { fake } = this;
    fake.traffic.refresh();
    return this.#ifChanged('status', fake.status()) + this.#ifChanged('rules', this.#rules());
  }

  #rules(): Events['rules'] {
    const { rules, hub } = this.fake;
    const [stubs = [], expectations = []] = (['stub', 'expectation'] as const).map((kind) =>
      rules
        .live(kind)
        .slice(0, MOST_RULES)
        .map((rule) => rules.view(rule)),
    );
    const more = hub.scopes.root.book.all.size - stubs.length - expectations.length;
    return { stubs, expectations: expectations as ExpectationView[], more };
  }

  #ifChanged(name: keyof Events, data: object): string {
    const text = format(name, data);
    if (this.#sent.get(name) === text) return '';
    this.#sent.set(name, text);
    return text;
  }
}

function format(name: keyof Events, data: object): string {
  return `event: ${name}\ndata: ${JSON.stringify(data)}\n\n`;
}
