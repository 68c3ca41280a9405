import { after, clearTimeout } from '../../base/clock.js';
import type { Message } from '../../base/message-value.js';
import { printable, showPath } from '../../base/show.js';
import { messageOf, type WirefakeError } from '../../base/wirefake-error.js';
import { Client } from '../../client/client.js';
import { Counters } from '../../codec/counters.js';
import { fillEchoes } from '../../codec/fields/echo.js';
import type { CarriedProtocol } from '../../fake-server/connections/transport.js';
import { barEchoes } from '../../proxy/bar-echoes.js';
import type { Address } from '../../transport/address.js';
import type { FieldNames, Path } from '../redact/field-names.js';
import { isMarker } from '../redact/marker.js';
import type { Secrets } from '../redact/secrets.js';
import { compare, showHiding } from '../replay/compare.js';
import { tapeFieldsOf } from '../tape-fields-of.js';
import { withWire } from '../wire/wire-for.js';
import type { Step } from './steps.js';

/** One way in which a live system departs from a tape. All of its text is safe to print. */
export interface Difference {
  /** The line of the tape. */
  readonly line: number;
  /** The type of the request, or `'greeting'`. */
  readonly request: string;
  /** Such as `HoldingRegisters.values[1]`; or `reply`, `push` or `connection` where more than a field differs. */
  readonly field: string;
  readonly recorded: string;
  readonly actual: string;
}

interface Setting {
  readonly protocol: CarriedProtocol;
  readonly address: Address;
  readonly timeout: number;
  readonly ignore: FieldNames;
  readonly secrets: Secrets;
  readonly differences: Difference[];
}

/** A message that the tape holds or that the live system sent, and the line that it belongs to. */
interface Heard {
  readonly entry: Step;
  readonly message: Message;
}

/** Plays one recorded connection against a live system, and notes the differences. */
export class Probe {
  readonly #setting: Setting;
  readonly #client: Client;
  /** How many replies each request is still to get, by the tape. */
  readonly #replies = new WeakMap<Message, { entry: Step; owed: Message[] }>();
  readonly #late: { entry: Step; owed: Message[] }[] = [];
  readonly #counters = new Counters();
  /** When a push comes is chance, so those of a connection are compared in their order alone. */
  readonly #recordedPushes: Heard[] = [];
  readonly #livePushes: Heard[] = [];
  #entry!: Step;
  #ending: { error: WirefakeError | undefined; reported?: boolean } | undefined;
  #wake: (() => void) | undefined;

  constructor(setting: Setting) {
    this.#setting = setting;
    this.#client = new Client({
      ...setting,
      // As a proxy does, so that frames which are not declared can be compared too.
      passing: setting.protocol.transport ? undefined : { client: undefined, strict: true, between() {} },
      onMessage: (message, request) => {
        const asked = request && this.#replies.get(request);
        if (asked)
          this.#compare('reply', asked.entry, asked.owed.shift(), barEchoes(setting.protocol, message, request));
        else this.#livePushes.push({ entry: this.#entry, message });
        this.#pairPushes();
        this.#wake?.();
      },
      onClose: (error) => {
        this.#ending = { error };
        this.#wake?.();
      },
    });
  }

  get owedPushes(): boolean {
    return this.#recordedPushes.length > 0;
  }

  /** Throws if there is no connection to be had. Whatever goes wrong after that is a difference. */
  async play(entry: Step): Promise<void> {
    this.#entry = entry;
    await this.#client.opened;
    const { protocol, secrets } = this.#setting;
    const type = protocol.requests.find(({ $type }) => $type === entry.request?.message.$type);
    const request =
      entry.request && withWire(protocol, type, secrets.fill(entry.request.message) as Message, entry.request, secrets);
    const owed: Message[] = [];
    for (const { kind, type, message: recorded } of entry.heard) {
      const message = type ? this.#counters.fill(type, recorded) : recorded;
      // Of a type that can be both, a client takes the first for the reply and the others for pushes.
      const isPush = kind === 'push' || (owed.length > 0 && type && protocol.pushes.includes(type));
      if (isPush) this.#recordedPushes.push({ entry, message });
      else owed.push(fillEchoes(type?.echoes ?? [], message, request as Message));
    }
    this.#pairPushes();
    if (!request) return this.#until(() => this.#recordedPushes.length);
    this.#replies.set(request, { entry, owed });
    // What came behind a later request may be its effect, so it is waited for only at the end.
    const late = entry.heard.filter(({ to }) => to).length;
    const expectsReply = owed.length > late;
    if (late > 0) this.#late.push({ entry, owed });
    const sent = this.#client.request(request);
    try {
      // A line that a person has emptied of replies says that none is to come.
      if (expectsReply || type?.replies.length === 0) await sent;
      else sent.catch(() => {});
    } catch (error) {
      if ((error as WirefakeError).code !== 'UPSTREAM_FAILED') throw error;
      if (this.#ending) this.#ending.reported = true;
      this.#note(entry, 'reply', owed.splice(0)[0]?.$type ?? 'nothing', `nothing: ${headline(error)}`);
    }
    await this.#until(() => owed.length - late);
    for (const message of owed.splice(0, owed.length - late)) this.#compare('reply', entry, message, undefined);
  }

  /** Waits for the pushes and the close that the tape has, and hangs up. */
  async finish(): Promise<void> {
    for (const { entry, owed } of this.#late.splice(0)) {
      await this.#until(() => owed.length);
      for (const message of owed.splice(0)) this.#compare('reply', entry, message, undefined);
    }
    const entry = this.#entry;
    await this.#until(() => this.#recordedPushes.length + (entry.close ? 1 : 0));
    const ending = this.#ending;
    for (const { entry, message } of this.#recordedPushes.splice(0)) this.#compare('push', entry, message, undefined);
    for (const { entry, message } of this.#livePushes.splice(0)) this.#compare('push', entry, undefined, message);
    if (entry.close && !ending) this.#note(entry, 'connection', 'closed', 'still open');
    if (ending?.error && !ending.reported) {
      this.#note(entry, 'connection', entry.close ? 'closed' : 'open', headline(ending.error));
    }
    await this.#client.end(this.#setting.timeout);
  }

  destroy(): void {
    this.#client.destroy();
  }

  /** Until nothing is outstanding, the connection ends, or a whole timeout brings none of what is. */
  async #until(outstanding: () => number): Promise<void> {
    for (let left = outstanding(), patient = true; patient && left > 0 && !this.#ending; left = outstanding()) {
      await new Promise<void>((resolve) => {
        const timer = after(this.#setting.timeout, () => {
          patient = false;
          resolve();
        });
        this.#wake = () => {
          if (outstanding() === left && !this.#ending) return;
          clearTimeout(timer);
          resolve();
        };
      });
    }
  }

  #pairPushes(): void {
    while (this.#recordedPushes.length > 0 && this.#livePushes.length > 0) {
      const { entry, message } = this.#recordedPushes.shift() as Heard;
      this.#compare('push', entry, message, this.#livePushes.shift()?.message);
    }
  }

  #compare(what: string, entry: Step, recorded: Message | undefined, live: Message | undefined): void {
    const { ignore, secrets } = this.#setting;
    const shown = (value: unknown, path: Path): string => showHiding(value, path, (_, inner) => secrets.showsIn(inner));
    if (!recorded || !live || recorded.$type !== live.$type) {
      // Which fields of another type of message are secret, the tape cannot say.
      this.#note(entry, what, recorded?.$type ?? 'nothing', live?.$type ?? 'nothing');
      return;
    }
    const { protocol, address } = this.#setting;
    const hidden = (message: Message): Message =>
      tapeFieldsOf(protocol).hideUpstream?.(message, protocol, address) ?? message;
    secrets.learn(hidden(recorded), hidden(live));
    const mismatches = compare(hidden(recorded), hidden(live), {
      ignores: (path) => ignore.has(path),
      fits: (marker, actual) => secrets.fits(marker, actual, 'all'),
    });
    for (const { path, recorded, actual } of mismatches) {
      const got = isMarker(recorded) && actual !== undefined ? 'other text around the secret' : shown(actual, path);
      this.#note(entry, showPath(path), shown(recorded, path), got);
    }
  }

  #note({ line, request }: Step, field: string, recorded: string, actual: string): void {
    this.#setting.differences.push({
      line,
      request: request?.message.$type ?? 'greeting',
      field: printable(field),
      recorded,
      actual,
    });
  }
}

/** Without the hex dump that a decode error ends in. */
function headline(error: unknown): string {
  return messageOf(error).split('\n', 2).join(': ');
}
