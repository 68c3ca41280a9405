import { setImmediate } from '../base/clock.js';
import type { Message } from '../base/message-value.js';
import type { WireProtocol } from '../codec/protocol.js';
import type { Ticket } from '../fake-server/answers/ticket.js';
import type { Link } from '../fake-server/connections/link.js';
import type { BackendHost } from '../fake-server/core/backend.js';
import { type Answer, noReply } from '../match-server/answer.js';

/** A request that was passed on, and waits for what the server says. */
export interface Asker {
  /** A function passed it on, and takes the first reply alone. */
  readonly forwarded: boolean;
  /** The client's request whose answer this is for, if there is one. */
  readonly ticket: Ticket | undefined;
  answered?: boolean;
  resolve(answer: Answer): void;
  reject(error: unknown): void;
}

/** A live server, which is told of what a client does besides its requests. */
export interface FarEnd {
  /** Bytes that belong to no message; or a request that crossed the server's close. */
  tell(what: Buffer | Message): void;
  /** Something waits for the outcome of the requests so far. */
  hurry(): void;
  /** The client has closed its side, and all that it sent has been dealt with. */
  halfClose(): void;
}

/**
 * Hands what a server did on one connection to the fake's client, in the same order. A first reply travels through the
 * match server and perhaps a slow function, so whatever the server said next is queued right behind that answer.
 */
export class Relay {
  /** The server has closed the connection. */
  closed = false;
  farEnd: FarEnd | undefined;
  /** The request that the server answered last. */
  #last: Ticket | undefined;
  /** Those that have had no reply, if the protocol's replies leave in the order of their requests. */
  readonly #inLine = new Set<Asker>();
  /** Replies to one request that have come in this tick, and make one answer. */
  #group: { asker: Asker; replies: Message[] } | undefined;

  /** `greeted` names the pushes that `ctx.onConnect` has sent, which take the place of the server's own. */
  constructor(
    private readonly host: BackendHost,
    readonly link: Link,
    private greeted: string[] = [],
  ) {}

  /** Whether the client is still there. */
  get open(): boolean {
    return this.link.open;
  }

  /** Calls `listener` once the client can hear a push: at once, or after a handshake, if it ever makes one. */
  whenOpen(listener: (afterHandshake: boolean) => void): void {
    const { service } = this.link;
    if (service?.whenOpen) service.whenOpen(() => listener(true));
    else listener(false);
  }

  /** Whether these pushes are meant for a connection such as the client's. */
  hears(pushes: readonly Message[]): boolean {
    return this.link.service?.hears?.(pushes) !== false;
  }

  /** Calls `listener` once the client has gone, at once if it has. */
  onClose(listener: () => void): void {
    this.link.onClose(listener);
  }

  /** A request is about to be passed on. Gives the function to call when its asker has been settled. */
  asking(asker: Asker): () => void {
    if ((this.host.protocol as Partial<WireProtocol>).replyOrder === 'request') this.#inLine.add(asker);
    return () => this.#inLine.delete(asker);
  }

  reply(reply: Message, asker: Asker): void {
    this.greeted = [];
    if (this.#group?.asker === asker && !asker.forwarded) this.#group.replies.push(reply);
    else if (asker.answered) this.send(reply);
    else {
      this.#resolveGroup();
      this.#overtake(asker);
      asker.answered = true;
      this.#last = asker.ticket ?? this.#last;
      this.#group = { asker, replies: [reply] };
      void Promise.resolve().then(() => this.#resolveGroup());
    }
  }

  push(message: Message): void {
    if (this.greeted[0] === message.$type) this.greeted.shift();
    else this.send(message);
  }

  /** The client has had a greeting of these messages from elsewhere, so the server's own is not to be passed on. */
  greetedWith(types: readonly string[]): void {
    this.greeted = [...types];
  }

  /** Sends something that is no request's answer, behind all that the server has said so far. */
  send(answer: Answer, shown = true): void {
    const { link, host } = this;
    const path = this.#last?.path;
    this.#resolveGroup();
    if (!link.open) return;
    try {
      if (path?.follow) path.follow(answer);
      else link.service?.push(answer);
      if (shown) host.observers.emit({ kind: 'push', answer, connection: link });
    } catch (error) {
      this.fail(error);
    }
  }

  /** `code` is for a WebSocket that is replayed. A live upstream's own words are passed on. */
  close(code?: number): void {
    const { link } = this;
    this.#resolveGroup();
    if (link.id === 0 || this.closed) return;
    this.closed = true;
    link.service?.endWhenIdle(code === undefined ? undefined : { code });
  }

  /** Without an asker to take the error, it fails the fake. */
  fail(error: unknown, asker?: Asker): void {
    this.#resolveGroup();
    if (asker) return void asker.reject(error);
    // The replies that came before the failure are on their way through the match server.
    setImmediate(() => {
      this.host.fail(error, this.link);
      this.link.destroy();
    });
  }

  /** A server that answers out of turn is not put right: what it still says to earlier requests follows as it comes. */
  #overtake(asker: Asker): void {
    for (const earlier of this.#inLine.has(asker) && this.link.id !== 0 ? this.#inLine : []) {
      this.#inLine.delete(earlier);
      if (earlier === asker) return;
      if (earlier.answered || earlier.forwarded) continue;
      earlier.answered = true;
      earlier.resolve(noReply);
    }
  }

  #resolveGroup(): void {
    const group = this.#group;
    this.#group = undefined;
    group?.asker.resolve(group.replies.length === 1 ? (group.replies[0] as Message) : group.replies);
  }
}
