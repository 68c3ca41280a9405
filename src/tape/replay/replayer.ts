import type { Message } from '../../base/message-value.js';
import { count, printable } from '../../base/show.js';
import { WirefakeError } from '../../base/wirefake-error.js';
import type { Protocol } from '../../codec/protocol.js';
import type { Asker, Relay } from '../../proxy/relay.js';
import type { Source, SourceHost } from '../../proxy/source.js';
import type { Address } from '../../transport/address.js';
import { Column } from '../format/column.js';
import { invalidTape } from '../format/invalid-tape.js';
import { TapeFile } from '../format/tape-file.js';
import type { Reading } from '../read/reading.js';
import { Digests } from '../redact/digests.js';
import { Secrets } from '../redact/secrets.js';
import { tapeFieldsOf } from '../tape-fields-of.js';
import type { TapeSettings } from '../tape-settings.js';
import { Greetings } from './greetings.js';
import { IndexedTape } from './indexed-tape.js';
import { Player } from './player.js';
import { Recordings } from './recordings.js';
import { describeRequest, tapeMiss } from './tape-miss.js';

const LISTED = 10;

/** One version of the file, and how far its replay has got. */
interface Edition {
  readonly digests: Digests;
  readonly secrets: Secrets;
  recordings: Recordings;
  greetings: Greetings;
}

/** Answers from a tape. It has no way to dial. */
export class Replayer implements Source {
  readonly name: string;
  path: string;
  /** Is told the value of each secret that a client supplies. */
  onSecret: ((name: string, value: unknown) => void) | undefined;
  #host!: SourceHost;
  #edition: Edition;
  readonly #players = new Map<Relay, Player>();
  readonly #asked = new WeakSet<Relay>();

  /** It takes the file over. `upstream` is the system that the tape stands in for, if that is known. */
  constructor(
    file: TapeFile,
    private readonly settings: TapeSettings,
    protocol: Protocol,
    private readonly upstream?: Address | undefined,
  ) {
    this.path = file.path;
    this.name = `the tape ${printable(file.path)}`;
    this.#edition = this.#open(file, protocol);
  }

  get reading(): Reading {
    return this.#edition.recordings.indexed.reading;
  }

  get digests(): Digests {
    return this.#edition.digests;
  }

  get greetings(): Greetings {
    return this.#edition.greetings;
  }

  attach(host: SourceHost): void {
    this.#host = host;
  }

  spoil(): void {}

  /** A recording runs on through a reset, so the replay does too. */
  reset(): void {}

  /** Reads the file again, and starts its replay afresh. If that throws, the last version plays on. */
  reread(): void {
    const file = TapeFile.open(this.path);
    if (!file) throw invalidTape(this.path, undefined, 'does not exist');
    const old = this.reading.tape.file;
    this.#edition = this.#open(file, this.#host.protocol);
    old.close();
  }

  /** Throws if recordings are left and the options forbid that. */
  checkUsed(): void {
    if (this.settings.unused === 'allow') return;
    const { indexed, played } = this.#edition.recordings;
    const { tape } = indexed.reading;
    const lines: string[] = [];
    let left = 0;
    for (const place of tape.starts()) {
      if (!tape.is(place, 'request') || tape.is(place, 'unanswered') || played.get(place)) continue;
      if (++left <= LISTED)
        lines.push(`line ${tape.lineOf(place)}: ${describeRequest(indexed.requestAt(place), this.settings)}`);
    }
    if (left === 0) return;
    if (left > LISTED) lines.push(`and ${left - LISTED} more`);
    const headline = `The tape ${tape.path} has ${count(left, 'recording')} that the test did not use`;
    const advice = 'If that is as it should be, delete those lines or record again.';
    throw new WirefakeError('TAPE_UNUSED', [headline, ...lines, advice].map(printable).join('\n  '));
  }

  async close(passed: boolean): Promise<void> {
    for (const player of this.#players.values()) player.stop();
    try {
      if (passed) this.checkUsed();
    } finally {
      this.reading.tape.file.close();
    }
  }

  open(relay: Relay): void {
    relay.whenOpen((afterHandshake) => {
      // A handshake that was replayed as a request has brought its own greeting.
      if (afterHandshake && this.#asked.has(relay)) return;
      try {
        this.#followReload();
        const place = this.greetings.take(afterHandshake ? (pushes) => relay.hears(pushes) : undefined);
        if (place) this.#playerOf(relay).play(place);
      } catch (error) {
        relay.fail(error);
      }
    });
  }

  pass(request: Message, relay: Relay, asker: Asker): void {
    if (!this.answers(request, relay, asker))
      throw tapeMiss(this.#steady(request), this.#edition.recordings, this.settings);
  }

  /** Like `pass`, but gives false if the tape has no recording for the request. */
  answers(request: Message, relay: Relay, asker: Asker): boolean {
    this.#followReload();
    const { recordings, secrets } = this.#edition;
    const player = this.#playerOf(relay);
    const steady = this.#steady(request);
    this.#asked.add(relay);
    const recording = recordings.take(steady, player.trail);
    if (!recording) return false;
    for (const [name, value] of secrets.learn(recording.request, steady)) this.onSecret?.(name, value);
    player.play(recording.place, { request, recorded: recording.request, asker });
    return true;
  }

  #steady(request: Message): Message {
    const { isUnsteady, steady } = tapeFieldsOf(this.#host.protocol);
    return (isUnsteady?.(request) && steady?.(request)) || request;
  }

  #playerOf(relay: Relay): Player {
    const { recordings, secrets } = this.#edition;
    const known = this.#players.get(relay);
    if (known?.recordings === recordings) return known;
    // One that has been replaced plays what it has begun to its end.
    const player = new Player(relay, recordings, secrets, this.settings.pace);
    this.#players.set(relay, player);
    // A client that has closed its side still gets all that the tape has for it, however late that is due.
    relay.farEnd ??= { tell() {}, hurry() {}, halfClose: () => this.#players.get(relay)?.finish(() => relay.close()) };
    relay.onClose(() => {
      player.stop();
      this.#players.delete(relay);
    });
    return player;
  }

  #followReload(): void {
    const edition = this.#edition;
    const { indexed, played } = edition.recordings;
    if (indexed.protocol === this.#host.protocol) return;
    const again = new IndexedTape(indexed.reading.tape.file, this.#host.protocol, this.settings, this.upstream);
    edition.recordings = new Recordings(again, this.settings.repeat, edition.secrets, played);
    edition.greetings = new Greetings(again, played);
  }

  #open(file: TapeFile, protocol: Protocol): Edition {
    try {
      const indexed = new IndexedTape(file, protocol, this.settings, this.upstream);
      const digests = new Digests(indexed.reading.tape.header.salt);
      const [secrets, played] = [new Secrets(digests), new Column()];
      const recordings = new Recordings(indexed, this.settings.repeat, secrets, played);
      return { digests, secrets, recordings, greetings: new Greetings(indexed, played) };
    } catch (error) {
      file.close();
      throw error;
    }
  }
}
