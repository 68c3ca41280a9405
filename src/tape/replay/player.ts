import { after, clearTimeout, now, setImmediate, type Timer } from '../../base/clock.js';
import type { Message } from '../../base/message-value.js';
import { printable } from '../../base/show.js';
import { WirefakeError } from '../../base/wirefake-error.js';
import { fillEchoes } from '../../codec/fields/echo.js';
import { noReply } from '../../match-server/answer.js';
import type { Asker, Relay } from '../../proxy/relay.js';
import type { Said } from '../format/entry.js';
import { MB } from '../format/limits.js';
import type { Heard } from '../read/interpreter.js';
import { type Secrets, UnknownSecret } from '../redact/secrets.js';
import { withWire } from '../wire/wire-for.js';
import type { Recordings, Trail } from './recordings.js';

/** A reply that was recorded behind a later request waits for that one, until the client has been quiet this long. */
const PATIENCE_MS = 1000;
/** After so much of one answer, the event loop gets a turn to send it. */
const BURST_BYTES = 4 * MB;

/** A live request, and its recording. */
export interface Asked {
  readonly request: Message;
  readonly recorded: Message;
  readonly asker: Asker;
}

interface Exchange extends Asked {
  /** The lines that hold replies to it and have not been played on this connection. */
  readonly holders: Set<number>;
  settled?: boolean;
}

/** Each step gives the time at which to go on. */
type Script = Iterator<number>;
const NEXT_TURN = 0;

function step(action: () => void): Script {
  return { next: () => ({ done: true, value: action() }) };
}

/** Plays recordings on one connection, each behind the one before. */
export class Player {
  readonly trail: Trail = {};
  readonly #scripts: Script[] = [];
  /** By their places: the requests that have replies on other lines. */
  readonly #owed = new Map<number, Exchange>();
  #timer: Timer;
  #patience: Timer;
  #running = false;

  constructor(
    private readonly relay: Relay,
    readonly recordings: Recordings,
    private readonly secrets: Secrets,
    private readonly paced: boolean,
  ) {}

  /** Plays the line of a request or, with none, a greeting. */
  play(start: number, asked?: Asked): void {
    const { indexed, played } = this.recordings;
    const holders = indexed.reading.tape.holdersOf(start);
    const exchange = asked && { ...asked, holders: new Set(holders) };
    if (exchange && holders.length > 0) this.#owed.set(start, exchange);
    this.#add(this.#line(start, exchange, now()), exchange);
    // A line that has been played already will not come to send them.
    for (const holder of holders) if (exchange && played.get(holder)) this.#release(start, exchange, holder);
    clearTimeout(this.#patience);
    if (this.#owed.size > 0) this.#patience = after(PATIENCE_MS, () => this.#releaseAll());
  }

  /** The client will ask nothing more. Calls `done` once all that it is owed has been handed over. */
  finish(done: () => void): void {
    this.#releaseAll();
    this.#add(step(done), undefined);
  }

  stop(): void {
    clearTimeout(this.#timer);
    clearTimeout(this.#patience);
    this.#scripts.length = 0;
    this.#owed.clear();
  }

  #releaseAll(): void {
    const left = [...this.#owed].flatMap(([start, exchange]) =>
      [...exchange.holders].map((holder) => ({ start, exchange, holder })),
    );
    for (const { start, exchange, holder } of left.sort((one, other) => one.holder - other.holder))
      this.#release(start, exchange, holder);
  }

  #release(start: number, exchange: Exchange, holder: number): void {
    this.#add(
      step(() => this.#repliesIn(holder, start, exchange)),
      exchange,
    );
  }

  #add(script: Script, exchange: Exchange | undefined): void {
    const next = (): IteratorResult<number> => {
      try {
        return script.next();
      } catch (error) {
        this.relay.fail(error, exchange?.settled ? undefined : exchange?.asker);
        return { done: true, value: undefined };
      }
    };
    this.#scripts.push({ next });
    if (!this.#running) this.#run();
  }

  #run(): void {
    this.#running = true;
    for (let script = this.#scripts[0]; script; script = this.#scripts[0]) {
      const { done, value } = script.next();
      if (done) this.#scripts.shift();
      else {
        if (value === NEXT_TURN) setImmediate(() => this.#run());
        else this.#timer = after(value - now(), () => this.#run());
        return;
      }
    }
    this.#running = false;
  }

  *#line(start: number, own: Exchange | undefined, began: number): Script {
    const { reading, checked } = this.recordings.indexed;
    const { tape, interpreter } = reading;
    const mayReply = own && interpreter.types.get(own.recorded.$type)?.replies.length !== 0;
    if (!mayReply) this.#settle(own);
    // Nobody listens for this request's answer yet, so one to an earlier request would overtake it.
    if (this.#owed.size > 0) yield NEXT_TURN;
    const served = new Set<number>();
    let burst = 0;
    for (const place of tape.chain(start)) {
      if (burst > BURST_BYTES) {
        burst = 0;
        yield NEXT_TURN;
      }
      burst += tape.sizeOf(place);
      const entry = reading.entry(place);
      if (start > checked) reading.checkAnswer(place, entry, own?.recorded);
      for (const said of entry.answer) {
        const exchange = said.to ? this.#owed.get(said.to) : own;
        if (said.to && !exchange?.holders.has(start)) continue;
        if (said.to) served.add(said.to);
        if (this.paced && began + (said.after ?? 0) > now()) yield began + (said.after ?? 0);
        const isOwn = said.to && own && interpreter.answersLater(said, (exchange as Exchange).recorded, own.recorded);
        this.#send(place, said, isOwn ? own : exchange);
      }
      if (!entry.close) continue;
      if (!tape.is(start, 'unanswered') && !own?.holders.size) this.#settle(own);
      if (this.paced && entry.closeAfter) yield began + entry.closeAfter;
      this.#settle(own);
      this.relay.close(entry.close === true ? undefined : entry.close);
    }
    for (const place of served) this.#served(place, start);
    if (!tape.is(start, 'unanswered') && !own?.holders.size) this.#settle(own);
  }

  #repliesIn(holder: number, start: number, exchange: Exchange): void {
    const { reading } = this.recordings.indexed;
    if (!exchange.holders.has(holder)) return;
    for (const place of reading.tape.chain(holder)) {
      for (const said of reading.entry(place).answer) if (said.to === start) this.#send(place, said, exchange);
    }
    this.#served(start, holder);
  }

  #served(start: number, holder: number): void {
    const exchange = this.#owed.get(start);
    exchange?.holders.delete(holder);
    if (exchange?.holders.size !== 0) return;
    this.#owed.delete(start);
    this.#settle(exchange);
  }

  /** A request that has had no reply by now gets none. */
  #settle(exchange: Exchange | undefined): void {
    if (!exchange || exchange.settled) return;
    exchange.settled = exchange.asker.answered = true;
    exchange.asker.resolve(noReply);
  }

  #send(place: number, said: Said, exchange: Exchange | undefined): void {
    const { interpreter, tape } = this.recordings.indexed.reading;
    const heard = tape.blame(place, () => interpreter.heard(said, exchange?.recorded));
    const { kind, type } = heard;
    const filled = this.#filled(place, heard);
    const asked = kind === 'reply' ? exchange : undefined;
    const whole = asked && type ? fillEchoes(type.echoes, filled, asked.request) : filled;
    const message = withWire(interpreter.protocol, type, whole, heard, this.secrets);
    if (!asked) return void this.relay.push(message);
    asked.settled = true;
    this.relay.reply(message, asked.asker);
  }

  #filled(place: number, { message }: Heard): Message {
    try {
      return this.secrets.fill(message) as Message;
    } catch (error) {
      if (!(error instanceof UnknownSecret)) throw error;
      const { tape } = this.recordings.indexed.reading;
      const text = [
        `The tape ${tape.path}, line ${tape.lineOf(place)}, cannot give ${message.$type} as it was: ${error.message}`,
        `Use the ${error.secret} of the recording. If the value is a copy of the secret, name its field in redact too;`,
        'if it is ordinary data, write it into that line in place of its marker.',
      ];
      throw new WirefakeError('TAPE_MISS', text.map(printable).join('\n  '), { messageType: message.$type });
    }
  }
}
