import { isDeepStrictEqual } from 'node:util';
import { getPath, type Message } from '../../base/message-value.js';
import type { RequestType } from '../../codec/message-type.js';
import { isUndeclared } from '../../codec/undeclared.js';
import type { Track } from '../../proxy/source.js';
import type { Entry, Kept, Said } from '../format/entry.js';
import type { Pass } from '../redact/redactor.js';
import { dropEchoes, dropField } from '../wire/drop-echoes.js';
import { rounded } from './times.js';

/** What a connection uses of its recorder. */
export interface Pen {
  now(): number;
  typeOf(message: Message): RequestType | undefined;
  keep(message: Message, pass: Pass): Kept;
  /** Begins a line, and gives its id. One that is not `complete` may be held back until something else happens. */
  begin(entry: Omit<Entry, 'answer'>, complete: boolean): number;
  /** Puts more of a line on the disk. */
  extend(id: number, more: Pick<Entry, 'answer' | 'close' | 'closeAfter' | 'unanswered'>): void;
  /** Runs one step, unless the recording has failed. What it throws fails the recording. */
  guard(step: () => void): void;
  /** Whether echoes and counters stay in replies. */
  readonly verbatim: boolean;
}

/** A request or the greeting. */
interface Line {
  readonly id: number;
  readonly at: number;
  readonly supplied: Set<string>;
}

/**
 * Files what a server says on one connection under lines. It only ever moves on to later ones, so that to play them in
 * turn gives the order of the wire.
 */
export class ConnectionTrack implements Track {
  readonly #lines = new WeakMap<Message, Line>();
  /** In the order in which they were sent, and whether each may rightly get no reply. */
  readonly #waiting = new Map<Line, boolean>();
  readonly #counters = new Map<string, unknown>();
  #current!: Line;
  #latest!: Line;
  /** The first request that was sent after the server last spoke. What it says next may be due to that. */
  #sinceHeard: Line | undefined;
  #replied = false;

  /** `unheard` says which pushes before the first reply are a greeting that the fake's client did not get from it. */
  constructor(
    private readonly pen: Pen,
    private readonly connection: number,
    private readonly unheard: ((push: Message) => boolean) | undefined,
  ) {
    pen.guard(() => {
      this.#current = this.#latest = this.#begin({ connection, unheard: unheard !== undefined }, new Set(), true);
    });
  }

  sent(request: Message): void {
    const { pen, connection } = this;
    pen.guard(() => {
      const supplied = new Set<string>();
      const type = pen.typeOf(request);
      const owed = !type || type.replies.length > 0;
      const kept = pen.keep(request, { isRequest: true, supplied });
      this.#latest = this.#begin({ connection, request: kept, unanswered: owed || undefined }, supplied, !owed);
      this.#lines.set(request, this.#latest);
      this.#sinceHeard ??= this.#latest;
      if (owed) this.#waiting.set(this.#latest, !type || Boolean(type.optionalReply));
    });
  }

  received(message: Message, request: Message | undefined): void {
    const { pen } = this;
    pen.guard(() => {
      const asked = request && this.#lines.get(request);
      const greets = !asked && !this.#replied && this.unheard?.(message);
      const line = greets ? this.#current : asked ? this.#lineForReply(asked, request) : this.#lineForPush();
      const kept = pen.keep(message, { isRequest: false, supplied: (asked ?? line).supplied });
      const type = pen.verbatim ? undefined : pen.typeOf(message);
      if (type && asked) dropEchoes(type, message, request, kept.message);
      if (type) this.#dropCounters(type, message, kept);
      const to = asked && asked !== line ? asked.id : undefined;
      const said: Said = { ...kept, kind: asked ? 'reply' : 'push', to, after: rounded(pen.now() - line.at) };
      pen.extend(line.id, { answer: [said] });
      if (greets) return;
      this.#current = line;
      this.#sinceHeard = undefined;
      this.#replied = true;
      if (asked) this.#waiting.delete(asked);
    });
  }

  passedOver(request: Message): void {
    const line = this.#lines.get(request);
    if (line) this.#settle(line);
  }

  closed(code?: number): void {
    const { pen } = this;
    pen.guard(() =>
      pen.extend(this.#latest.id, {
        answer: [],
        close: code ?? true,
        closeAfter: rounded(pen.now() - this.#latest.at),
      }),
    );
  }

  over(): void {
    for (const [line, optional] of this.#waiting) if (optional) this.#settle(line);
    this.#waiting.clear();
  }

  #begin(entry: Omit<Entry, 'answer'>, supplied: Set<string>, complete: boolean): Line {
    return { id: this.pen.begin(entry, complete), at: this.pen.now(), supplied };
  }

  #settle(line: Line): void {
    if (this.#waiting.delete(line)) this.pen.guard(() => this.pen.extend(line.id, { answer: [], unanswered: false }));
  }

  #lineForReply(asked: Line, request: Message): Line {
    // Which undeclared frame a reply answers is a guess, so it waits for all that came before it.
    if (isUndeclared(request)) return this.#latest;
    const line = asked.id > this.#current.id ? asked : this.#current;
    // A further reply may be the effect of a later request, such as one that cancels the first.
    return !this.#waiting.has(asked) && this.#sinceHeard && this.#sinceHeard.id > line.id ? this.#sinceHeard : line;
  }

  /** A push goes with the reply that it came before, or else with the last request. */
  #lineForPush(): Line {
    const current = this.#current;
    if (this.#waiting.has(current)) return current;
    for (const [line, optional] of this.#waiting) {
      if (line.id < current.id || (optional && line !== this.#latest)) continue;
      // Behind the reply to one request of a batch, more of that answer may follow.
      return this.#sinceHeard && line.id >= this.#sinceHeard.id ? line : current;
    }
    return this.#latest;
  }

  /** A number that the connection would fill in is left to it. One that jumps stays, as the one to go on from. */
  #dropCounters({ counters = [] }: RequestType, message: Message, kept: Kept): void {
    for (const { path, after } of counters) {
      const name = path.at(-1) as string;
      const value = getPath(message, path);
      const due = isDeepStrictEqual(value, after(this.#counters.get(name)));
      if (due && kept.wire === undefined && !kept.frame) dropField(kept.message, path);
      this.#counters.set(name, value);
    }
  }
}
