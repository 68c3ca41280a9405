import { now } from '../../base/clock.js';
import type { Message } from '../../base/message-value.js';
import { printable } from '../../base/show.js';
import { messageOf, type WirefakeError } from '../../base/wirefake-error.js';
import type { RequestType } from '../../codec/message-type.js';
import type { Protocol } from '../../codec/protocol.js';
import { typesOf } from '../../codec/types-of.js';
import { isUndeclared } from '../../codec/undeclared.js';
import type { SourceHost, Track, Witness } from '../../proxy/source.js';
import { fingerprint } from '../format/definitions.js';
import type { Entry } from '../format/entry.js';
import { formatEntry } from '../format/entry-json.js';
import { formatHeader } from '../format/header.js';
import { invalidTape } from '../format/invalid-tape.js';
import { formatLine } from '../format/json-line.js';
import { Digests } from '../redact/digests.js';
import { Redactor } from '../redact/redactor.js';
import { SecretBook } from '../redact/secret-book.js';
import { UnreachedNames } from '../redact/unreached-names.js';
import { tapeFieldsOf } from '../tape-fields-of.js';
import type { TapeSettings } from '../tape-settings.js';
import { warn } from '../warn.js';
import type { Base } from './base.js';
import { ConnectionTrack, type Pen } from './connection-track.js';
import { Draft } from './draft.js';
import { finish, saltOf } from './finish.js';
import { Keeper } from './keeper.js';
import { thisWriter } from './unfinished.js';

export interface RecorderOptions {
  /**
   * A test that passed nothing on gets an empty tape, so that it replays too, and a request that it left in flight is
   * left so in the replay. Otherwise, as under `serve`, neither is kept.
   */
  readonly forTest?: boolean | undefined;
  /** Keep each message as bytes alone, to be decoded afresh under whatever the declaration is by then. */
  readonly bytes?: boolean | undefined;
  /** The time in milliseconds, for traffic that is not live. It is asked as each thing is told. */
  readonly now?: (() => number) | undefined;
  /** The tape to add to. */
  readonly base?: Base | undefined;
}

/** Writes what passes to and from a server to a draft as it happens, and makes a tape of that when all has gone well. */
export class Recorder implements Witness {
  readonly book: SecretBook;
  readonly draft: Draft;
  /** Whether it has replaced the tape. */
  saved = false;
  readonly #digests: Digests;
  readonly #keeper: Keeper;
  readonly #unreached: UnreachedNames;
  /** As they were when first used, so that a reload which changes one leaves the tape stale. */
  readonly #types = new Map<string, RequestType>();
  /** The latest request, which is written with its reply if that is the next thing to happen. */
  #held: Entry | undefined;
  #lastId = 0;
  #connections = 0;
  /** The last id that the draft had of the base. */
  #copied: number | undefined;
  /** The last id that was given before the latest secret became known. */
  #lateUpTo = 0;
  #secrets = 0;
  #heard = false;
  #spoilt = false;
  #closed = false;
  #failure: WirefakeError | undefined;

  /** Throws if the tape has no place to go, or is being recorded already. */
  constructor(
    readonly settings: TapeSettings,
    protocol: Protocol,
    private readonly options: RecorderOptions = {},
  ) {
    const { path, volatile, redact, secret } = settings;
    this.#digests = options.base?.digests ?? new Digests(saltOf(path));
    this.book = new SecretBook(redact, tapeFieldsOf(protocol).split);
    this.#keeper = new Keeper(new Redactor(this.book, this.#digests), options.bytes === true);
    this.#unreached = new UnreachedNames(secret);
    const { salt } = this.#digests;
    const unfinished = thisWriter(options.forTest ? 'test' : 'serve');
    this.draft = new Draft(
      path,
      formatHeader({ protocol: protocol.name, definitions: new Map(), ignore: volatile, salt, unfinished }),
    );
  }

  /** A test has failed, so this recording is not to be trusted, whatever comes after. */
  spoil(): void {
    this.#spoilt = true;
  }

  connection(host: SourceHost, isCall: boolean): Track {
    const { base } = this.options;
    const pen = this.#penFor(host);
    if (base && this.#copied === undefined) pen.guard(() => this.#copy(base, host.protocol));
    const unheard = base ? base.greets : isCall ? () => true : undefined;
    return new ConnectionTrack(pen, ++this.#connections, unheard);
  }

  async close(host: SourceHost, passed: boolean): Promise<void> {
    if (this.#closed) return;
    const { draft, settings, options } = this;
    this.#guard(undefined, () => this.#release());
    this.#closed = true;
    draft.rest();
    if (this.#failure) return this.#leave(this.#failure);
    if (!passed && !options.forTest && this.#heard) {
      draft.leave();
      return warn(`The tape ${settings.path} was not saved. ${this.#advice}`);
    }
    if (!passed || this.#spoilt) {
      draft.discard();
      if (passed)
        warn(`The tape ${settings.path} was not saved, because a scope or the test before a reset had failed.`);
      return;
    }
    const lateUpTo = this.book.size > this.#secrets ? this.#lastId : this.#lateUpTo;
    try {
      const recording = { keeper: this.#keeper, types: this.#types, copied: this.#copied ?? 0, lateUpTo };
      this.saved = finish(draft.path, settings.path, host.protocol, { ...options, ...recording });
    } catch (error) {
      return this.#leave(this.#errorOf('was not saved', error));
    }
    draft.discard();
    if (this.saved) this.#unreached.warn(settings.path);
  }

  #leave(error: WirefakeError): never {
    this.draft.leave();
    throw error;
  }

  get #advice(): string {
    return `The tape is as it was. What was recorded is in ${this.draft.path}: to keep it, rename it to the tape.`;
  }

  #errorOf(what: string, cause: unknown): WirefakeError {
    const reason = `${what}: ${printable(messageOf(cause))}\n  ${printable(this.#advice)}`;
    return invalidTape(this.settings.path, undefined, reason, cause);
  }

  #guard(host: SourceHost | undefined, step: () => void): void {
    if (this.#failure || this.#closed) return;
    try {
      step();
    } catch (error) {
      this.#failure = this.#errorOf('cannot be recorded any further', error);
      host?.fail(this.#failure);
    }
  }

  #penFor(host: SourceHost): Pen {
    return {
      now: this.options.now ?? now,
      verbatim: this.options.bytes === true,
      guard: (step) => this.#guard(host, step),
      typeOf: (message) => this.#typeOf(message, host.protocol),
      keep: (given, pass) => {
        const { protocol } = host;
        const message = (pass.isRequest && tapeFieldsOf(protocol).steady?.(given)) || given;
        const kept = this.#keeper.keep(message, this.#typeOf(message, protocol), protocol, pass);
        this.#unreached.see(message);
        this.#heard = true;
        if (this.book.size > this.#secrets) [this.#secrets, this.#lateUpTo] = [this.book.size, this.#lastId];
        return kept;
      },
      begin: (entry, complete) => {
        this.#release();
        this.#held = { ...entry, id: ++this.#lastId, answer: [] };
        if (complete) this.#release();
        return this.#lastId;
      },
      extend: (id, more) => {
        const joins = this.#held?.id === id && more.answer.some(({ kind, to }) => kind === 'reply' && !to);
        if (joins) this.#held = { ...(this.#held as Entry), ...more, unanswered: undefined };
        this.#release();
        if (!joins) this.draft.add(formatEntry({ connection: 0, continues: id, ...more }));
      },
    };
  }

  #release(): void {
    const held = this.#held;
    this.#held = undefined;
    if (held) this.draft.add(formatEntry(held));
  }

  #typeOf(message: Message, protocol: Protocol): RequestType | undefined {
    const { $type } = message;
    if (isUndeclared(message) || this.#types.has($type)) return this.#types.get($type);
    const type = typesOf(protocol).get($type);
    if (!type) return undefined;
    this.#types.set($type, type);
    this.draft.add(formatLine({ definitions: { [$type]: fingerprint(type) } }));
    return type;
  }

  /** The draft begins with the old tape, so that it is a whole tape if it is all that a crash leaves. */
  #copy(base: Base, protocol: Protocol): void {
    const { tape } = base.reading();
    const types = typesOf(protocol);
    this.draft.add(formatLine({ definitions: Object.fromEntries(tape.header.definitions) }));
    for (const entry of base.entries()) {
      for (const { message } of entry.request ? [entry.request] : [])
        this.book.collect(message, [message.$type], false);
      for (const { message } of entry.answer) this.book.collect(message, [message.$type], true);
      this.draft.add(formatEntry(this.book.size > 0 ? this.#keeper.again(entry, types, protocol) : entry));
      this.#lastId = Math.max(this.#lastId, entry.id ?? 0);
    }
    this.#copied = this.#lastId;
    this.#connections = tape.connections;
  }
}
