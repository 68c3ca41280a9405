import { after, nextTurn } from '../base/clock.js';
import type { Message } from '../base/message-value.js';
import { fault } from '../fake-server/answers/faults/index.js';
import type { Link } from '../fake-server/connections/link.js';
import type { Hub } from '../fake-server/core/hub.js';
import type { Answer } from '../match-server/answer.js';

/** A session does not say when it has sent all that it owes, so it is asked this often. */
const IDLE_POLL_MS = 5;

/** A request that was passed on, and waits for what the server says. */
export interface Asker {
  /** A function passed it on, and takes the first reply alone. */
  readonly forwarded: boolean;
  answered?: boolean;
  resolve(answer: Answer): void;
  reject(error: unknown): void;
}

type Item = { readonly reply: Message; readonly asker: Asker } | { run(): void };

/**
 * Hands what a server did on one connection to the fake's client, in the same order. A reply travels through a promise
 * and the match server, while a push or a close goes straight out, so those are held until the reply is through.
 */
export class Relay {
  /** The server has closed the connection. */
  closed = false;
  #queue: Item[] = [];
  #pumping = false;
  #replyOnItsWay = false;
  /** What must follow an answer that a function may still be working on. */
  readonly #whenIdle: (() => void)[] = [];

  /** `greeted` names the pushes that `ctx.onConnect` has sent, which take the place of the server's own. */
  constructor(
    private readonly hub: Hub,
    readonly link: Link,
    private greeted: string[] = [],
  ) {}

  /** Whether the client is still there. */
  get open(): boolean {
    return this.link.open;
  }

  /** Calls `listener` once the client can hear a push: at once, or after a handshake, if it ever makes one. */
  whenOpen(listener: (afterHandshake: boolean) => void): void {
    const { session } = this.link;
    if (session?.whenOpen) session.whenOpen(() => listener(true));
    else listener(false);
  }

  /** Whether these pushes are meant for a connection such as the client's. */
  hears(pushes: readonly Message[]): boolean {
    return this.link.session?.hears?.(pushes) !== false;
  }

  /** Calls `listener` once the client has gone, at once if it has. */
  onClose(listener: () => void): void {
    this.link.onClose(listener);
  }

  reply(reply: Message, asker: Asker): void {
    this.greeted = [];
    this.#add({ reply, asker });
  }

  push(message: Message): void {
    if (this.greeted[0] === message.$type) this.greeted.shift();
    else if (this.link.id !== 0) this.#add({ run: () => this.link.send(message) });
  }

  close(): void {
    const { link } = this;
    if (link.id === 0) return;
    this.closed = true;
    const close = fault.close();
    const run = (): unknown => (link.session?.hears?.(close) === false ? link.flushAndDestroy() : link.send(close));
    this.#add({ run: () => this.#onceIdle(run) });
  }

  /** Without an asker to take the error, it fails the fake. */
  fail(error: unknown, asker?: Asker): void {
    this.#add({ run: () => (asker ? asker.reject(error) : this.#fail(error)) });
  }

  #add(item: Item): void {
    this.#queue.push(item);
    if (this.#pumping) return;
    this.#pumping = true;
    // Not at once: replies that come in one tick make one answer.
    void Promise.resolve().then(() => this.#pump());
  }

  async #pump(): Promise<void> {
    for (let items = this.#queue; items.length > 0; items = this.#queue) {
      this.#queue = [];
      for (let at = 0; at < items.length; at++) {
        const item = items[at] as Item;
        if ('reply' in item && !item.asker.answered) {
          at += this.#answer(item.asker, items, at) - 1;
          continue;
        }
        if (this.#replyOnItsWay) await nextTurn();
        this.#replyOnItsWay = false;
        if ('run' in item) this.#guard(item.run);
        else if (item.asker.forwarded) this.#onceIdle(() => this.#sendFurther(item.reply));
        else this.#guard(() => this.#sendFurther(item.reply));
      }
    }
    this.#pumping = false;
  }

  /** Answers with the replies that stand together from `from` on, and gives their number. */
  #answer(asker: Asker, items: readonly Item[], from: number): number {
    const replies: Message[] = [];
    for (let item = items[from]; item && 'reply' in item && item.asker === asker; item = items[from + replies.length]) {
      replies.push(item.reply);
      if (asker.forwarded) break;
    }
    asker.answered = this.#replyOnItsWay = true;
    asker.resolve(replies.length === 1 ? (replies[0] as Message) : replies);
    return replies.length;
  }

  /** The request has had its answer, so a later reply leaves as a push does. */
  #sendFurther(reply: Message): void {
    const { link, hub } = this;
    if (!link.open) return;
    link.session?.push(reply);
    hub.observers.emit({ kind: 'push', answer: reply, connection: link });
  }

  #onceIdle(action: () => void): void {
    const poll = (): void => {
      if (this.link.open && this.link.session?.busy) after(IDLE_POLL_MS, poll)?.unref();
      else for (const waiting of this.#whenIdle.splice(0)) this.#guard(waiting);
    };
    if (this.#whenIdle.push(action) === 1) poll();
  }

  #guard(action: () => void): void {
    try {
      action();
    } catch (error) {
      this.#fail(error);
    }
  }

  #fail(error: unknown): void {
    this.hub.fail(error, this.link);
    this.link.destroy();
  }
}
