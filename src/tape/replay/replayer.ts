import type { Message } from '../../base/message-value.js';
import { printable } from '../../base/show.js';
import { fillEchoes } from '../../codec/fields/echo.js';
import type { CarriedProtocol } from '../../fake-server/connections/transport.js';
import { noReply } from '../../match-server/answer.js';
import type { Asker, Relay } from '../../proxy/relay.js';
import type { Source, SourceHost } from '../../proxy/source.js';
import { changedTypes, staleTape } from '../format/definitions.js';
import type { Tape } from '../format/tape.js';
import { type ValidEntry, validateTape } from '../format/validate-tape.js';
import { Secrets } from '../redact/secrets.js';
import type { TapeSettings } from '../tape-settings.js';
import { Recordings, type Trail } from './recordings.js';
import { tapeMiss } from './tape-miss.js';

const IF_STALE = "Record it again with WIREFAKE_TAPE=record, or give the tape onChange: 'warn' or 'record'.";

/** The tape as one version of the protocol reads it. */
interface Reading {
  readonly protocol: CarriedProtocol;
  readonly recordings: Recordings;
  readonly greetings: readonly ValidEntry[];
}

/** Answers from a tape. It has no way to dial. */
export class Replayer implements Source {
  readonly name: string;
  #host!: SourceHost;
  readonly #secrets = new Secrets();
  readonly #played = new Set<number | undefined>();
  readonly #trails = new WeakMap<Relay, Trail>();
  #reading: Reading;

  constructor(
    private readonly tape: Tape,
    private readonly settings: TapeSettings,
    protocol: CarriedProtocol,
  ) {
    this.name = `the tape ${printable(tape.path)}`;
    this.#reading = this.#read(protocol);
  }

  attach(host: SourceHost): void {
    this.#host = host;
  }

  spoil(): void {}

  /** A recording runs on through a reset, so the replay does too. */
  reset(): void {}

  async close(): Promise<void> {}

  open(relay: Relay): void {
    const greet = (greetings: readonly ValidEntry[]): void => {
      const greeting = greetings.find(({ line }) => !this.#played.has(line)) ?? greetings.at(-1);
      if (!greeting) return;
      this.#played.add(greeting.line);
      this.#play(greeting, relay);
    };
    // Connections with and without a handshake come in any order, and only the former were greeted.
    const fits = ({ answer, close }: ValidEntry): boolean =>
      (answer.length > 0 || close === true) && relay.hears(answer);
    relay.whenOpen((afterHandshake) => {
      if (!afterHandshake) greet(this.#reading.greetings);
      // A handshake that was replayed as a request has brought its own greeting.
      else if (!this.#trails.has(relay)) greet(this.#reading.greetings.filter(fits));
    });
  }

  pass(request: Message, relay: Relay, asker: Asker): void {
    if (this.#reading.protocol !== this.#host.protocol) this.#reading = this.#read(this.#host.protocol);
    const { recordings } = this.#reading;
    const trail = this.#trails.get(relay) ?? {};
    this.#trails.set(relay, trail);
    const recording = recordings.take(request, trail);
    if (!recording) throw tapeMiss(request, recordings, this.settings);
    this.#secrets.learn(recording.request, request);
    if (!recording.replyTypes.some(Boolean)) asker.resolve(noReply);
    this.#play(recording, relay, { request, asker });
  }

  #play({ answer, replyTypes, close }: ValidEntry, relay: Relay, asked?: { request: Message; asker: Asker }): void {
    answer.forEach((recorded, at) => {
      const message = this.#secrets.fill(recorded) as Message;
      const type = replyTypes[at];
      if (type && asked) relay.reply(fillEchoes(type.echoes, message, asked.request), asked.asker);
      else relay.push(message);
    });
    if (close) relay.close();
  }

  #read(protocol: CarriedProtocol): Reading {
    const { tape, settings } = this;
    const changed = changedTypes(tape, protocol);
    if (changed.length > 0) {
      if (settings.onChange !== 'warn') throw staleTape(tape, protocol, IF_STALE);
      const { message, code } = staleTape(tape, protocol, 'It is replayed as far as it fits.');
      process.emitWarning(message, { type: 'WirefakeWarning', code });
    }
    const entries = validateTape(tape, protocol, changed);
    return {
      protocol,
      recordings: new Recordings(entries, protocol, settings, this.#secrets, this.#played),
      greetings: entries.filter(({ request }) => !request),
    };
  }
}
