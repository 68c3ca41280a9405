import { type Fields, getPath, type Message } from '../../base/message-value.js';
import { printable } from '../../base/show.js';
import { messageOf } from '../../base/wirefake-error.js';
import { isEchoed } from '../../client/is-echoed.js';
import { fromJson, toJson } from '../../codec/json.js';
import type { RequestType } from '../../codec/message-type.js';
import { typesOf } from '../../codec/types-of.js';
import type { CarriedProtocol } from '../../fake-server/connections/transport.js';
import type { SourceHost, Track, Witness } from '../../proxy/source.js';
import { fingerprint } from '../format/definitions.js';
import { type Entry, invalidTape } from '../format/tape.js';
import { writeTape } from '../format/write-tape.js';
import type { FieldNames } from '../redact/field-names.js';
import { redact } from '../redact/redact.js';
import { warnUnreached } from '../redact/warn-unreached.js';
import type { TapeSettings } from '../tape-settings.js';

/** Takes out of a reply each echo that a replay would fill with the same value. A secret stays, to be found as one. */
function dropEchoes({ echoes }: RequestType, reply: Message, request: Message, secret: FieldNames): void {
  for (const path of echoes) {
    if (!isEchoed(path, reply, request) || secret.has([reply.$type, ...path])) continue;
    delete (getPath(reply, path.slice(0, -1)) as Fields)[path.at(-1) as string];
  }
}

/** Keeps what passes to and from the upstream in memory. Nothing reaches the disk until the fake has stopped well. */
export class Recorder implements Witness {
  readonly #entries: Entry[] = [];
  /** Requests whose reply has not come. They are left off the tape. */
  readonly #unanswered = new Set<Entry>();
  /** As they were when first used, so that a reload which changes one leaves the tape stale. */
  readonly #types = new Map<string, RequestType>();
  #connections = 0;
  #spoilt = false;

  constructor(
    private readonly settings: TapeSettings,
    private readonly evenIfEmpty: boolean,
  ) {}

  /** A test has failed, so this recording is not to be trusted, whatever comes after. */
  spoil(): void {
    this.#spoilt = true;
  }

  connection(host: SourceHost): Track {
    const connection = ++this.#connections;
    const entries = new WeakMap<Message, Entry>();
    const waiting = new Set<Entry>();
    let latest: Entry = { connection, answer: [] };
    this.#entries.push(latest);
    return {
      sent: (request) => {
        latest = { connection, request: this.#copy(request, host), answer: [] };
        this.#entries.push(latest);
        entries.set(request, latest);
        if (!this.#types.get(request.$type)?.replies.length) return;
        waiting.add(latest);
        this.#unanswered.add(latest);
      },
      received: (message, request) => {
        const copy = this.#copy(message, host);
        // A push goes with the reply that it came before, or else with the last request.
        const entry = (request && entries.get(request)) ?? waiting.values().next().value ?? latest;
        entry.answer.push(copy);
        if (!request) return;
        const type = this.#types.get(message.$type);
        if (type) dropEchoes(type, copy, entry.request as Message, this.settings.redact);
        waiting.delete(entry);
        this.#unanswered.delete(entry);
      },
      passedOver: (request) => {
        const entry = entries.get(request) as Entry;
        waiting.delete(entry);
        this.#unanswered.delete(entry);
      },
      over: () => waiting.clear(),
      closed: () => {
        latest.close = true;
      },
    };
  }

  /** A test that passed nothing on gets an empty tape, so that it replays too. A `serve` that did leaves none. */
  async close(host: SourceHost, passed: boolean): Promise<void> {
    const protocol: CarriedProtocol = host.protocol;
    const { path, volatile, secret } = this.settings;
    const greets = this.#entries.some(({ request, answer, close }) => !request && (answer.length > 0 || close));
    const recorded = this.#entries.filter((entry) => (entry.request ? !this.#unanswered.has(entry) : greets));
    if (!passed || this.#spoilt || (recorded.length === 0 && !this.evenIfEmpty)) return;
    let entries: Entry[];
    try {
      entries = redact(recorded, this.settings.redact, this.#types, protocol.transport?.tapeFields?.split);
    } catch (error) {
      throw invalidTape(path, undefined, `was not saved: ${printable(messageOf(error))}`);
    }
    const definitions = new Map([...this.#types].map(([name, type]) => [name, fingerprint(type)]));
    await writeTape({ path, protocol: protocol.name, definitions, ignore: volatile, entries });
    warnUnreached(path, secret, recorded);
  }

  /** A copy, because a function may alter the message after this. */
  #copy(message: Message, host: SourceHost): Message {
    const { $type } = message;
    const type = this.#types.get($type) ?? typesOf(host.protocol).get($type);
    if (type) this.#types.set($type, type);
    try {
      return fromJson(toJson(message)) as Message;
    } catch (error) {
      this.spoil();
      host.fail(invalidTape(this.settings.path, undefined, `cannot hold ${$type}: ${printable(messageOf(error))}`));
      return { $type };
    }
  }
}
