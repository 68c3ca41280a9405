import type { Writable } from 'node:stream';
import { after, clearTimeout, now, type Timer } from '../../base/clock.js';
import { weightOf } from '../../base/weight-of.js';
import { ApiError } from './api-error.js';
import type { Events, ExpectationView } from './api-types.js';
import { Entry } from './entry.js';
import type { InspectedFake } from './inspected-fake.js';
import type { Streaming } from './route.js';
import type { Change } from './traffic.js';

const TICK_MS = 40;
const STATUS_MS = 200;
const HEARTBEAT_MS = 15_000;
const MOST_QUEUED = 20_000;
const MOST_PER_TICK = 256 * 1024;
const MOST_RULES = 200;
const HEAVIEST_REPLY = 4096;
const MOST_STREAMS = 32;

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
    const bytes = Buffer.concat([Buffer.from(this.#changedStatus()), ...this.#queued()]);
    if (bytes.length === 0 && now() - this.#wroteAt < HEARTBEAT_MS) return;
    this.#wroteAt = now();
    this.output.write(bytes.length > 0 ? bytes : ':\n\n');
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

  *#queued(): Iterable<Buffer> {
    if (this.#dropped > 0) yield Buffer.from(format('overflow', { dropped: this.#dropped }));
    this.#dropped = 0;
    let size = 0;
    for (const change of this.#queue) {
      if (size > MOST_PER_TICK) break;
      this.#queue.delete(change);
      const parts =
        change instanceof Entry
          ? ['event: exchange\ndata: ', change.json(), '\n\n']
          : [format(change.name, change.data)];
      for (const part of parts) {
        size += part.length;
        yield typeof part === 'string' ? Buffer.from(part) : part;
      }
    }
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
    const { rules, own, scopes } = this.fake;
    const shares = [own, ...scopes.open.values()];
    const [stubs = [], expectations = []] = (['stub', 'expectation'] as const).map((kind) =>
      shares
        .flatMap((share) => rules.live(kind, share).map((rule) => ({ rule, share })))
        .slice(0, MOST_RULES)
        .map(({ rule, share }) => rules.view(rule, share))
        .map((view) => (weightOf(view.reply, HEAVIEST_REPLY) > HEAVIEST_REPLY ? { ...view, reply: undefined } : view)),
    );
    const more = shares.reduce((sum, { server }) => sum + server.book.all.size, 0) - stubs.length - expectations.length;
    return { stubs, expectations: expectations as ExpectationView[], more };
  }

  #ifChanged(name: keyof Events, data: object): string {
    const text = format(name, data);
    if (this.#sent.get(name) === text) return '';
    this.#sent.set(name, text);
    return text;
  }
}

export function streamEvents(fake: InspectedFake): Streaming {
  return (response) => {
    if (fake.traffic.listeners.size >= MOST_STREAMS) {
      throw new ApiError(429, 'LIMIT_EXCEEDED', `${MOST_STREAMS} event streams are open already`);
    }
    response.writeHead(200, { 'content-type': 'text/event-stream' });
    new EventStream(fake, response);
  };
}

function format(name: keyof Events, data: object): string {
  return `event: ${name}\ndata: ${JSON.stringify(data)}\n\n`;
}
