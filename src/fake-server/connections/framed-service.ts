import type { Message } from '../../base/message-value.js';
import { showFields } from '../../base/show.js';
import { WirefakeError } from '../../base/wirefake-error.js';
import { recovered } from '../../codec/fallbacks.js';
import type { Phase } from '../../codec/phase.js';
import { isUnknownMessage, undeclared } from '../../codec/undeclared.js';
import { keepWire } from '../../codec/wire.js';
import type { Answer } from '../../match-server/answer.js';
import { FramedSession } from '../../session/framed-session.js';
import type { Dialect, Side } from '../../session/side.js';
import { Slot } from '../../session/slot.js';
import type { Channel, Farewell } from '../../transport/channel.js';
import type { Link } from './link.js';
import type { ReplyPath, Service } from './service.js';
import type { ServiceHost } from './transport.js';

export interface ServingDialect extends Dialect {
  /** A better error, if it has one, for a request that cannot be decoded. */
  explain?(error: unknown, body: Buffer): unknown;
}

/** It does not extend Slot, because V8 makes an object of a derived class more slowly. */
class RequestSlot implements Slot, ReplyPath {
  output: Slot['output'] = undefined;
  size = 0;
  state: Slot['state'] = 'waiting';
  followers: Slot['followers'] = undefined;
  next: Slot['next'] = undefined;

  constructor(
    private readonly service: FramedService,
    readonly body: Buffer,
    readonly phase: Phase,
  ) {}

  respond(answer: Answer): void {
    this.service.session.send(this, answer, 'reserved');
  }

  follow(answer: Answer): void {
    this.service.session.send(new Slot(), answer, this);
  }

  abort(): void {
    this.service.link.destroy();
  }

  reread(): Message {
    const { phases, start } = this.service.dialect.protocol;
    return (phases.get(this.phase.name) ?? start).decodeRequest(this.body);
  }
}

/** The server's side of a framed session: frames to requests, and when to close. */
export class FramedService implements Service, Side {
  readonly reads = 'requests';
  readonly session: FramedSession;
  readonly #oneRequest: boolean;
  #requests = 0;
  /** The fake's side is to be closed once no answer is owed. */
  #ending: Farewell | undefined;
  /** The client has closed its side, and that has been dealt with. */
  #sawEnd = false;

  constructor(
    private readonly channel: Channel,
    readonly link: Link,
    private readonly host: ServiceHost,
    readonly dialect: ServingDialect,
  ) {
    const { framing, connection } = dialect.protocol;
    const { passingOn, timeout, limits } = host;
    const { frameBytes, nesting } = limits;
    const between = passingOn && ((bytes: Buffer): void => passingOn.between(bytes, link));
    this.#oneRequest = connection === 'per-request' || framing.replies.endsStream === true;
    this.session = new FramedSession(channel, dialect, this, { frameBytes, nesting, timeout, between });
  }

  get busy(): boolean {
    return this.session.outbox.owed > 0 || this.session.midFrame || this.session.paused;
  }

  get owing(): boolean {
    const { owed, hung } = this.session.outbox;
    return owed > hung;
  }

  get midRequest(): boolean | 'gated' {
    const { deaf, gated, midFrame, paused } = this.session;
    return !deaf && (gated ? 'gated' : midFrame && !paused);
  }

  get heldUp(): boolean {
    return this.session.paused && !this.session.gated;
  }

  get note(): string | undefined {
    return this.session.note;
  }

  push(answer: Answer): void {
    this.session.send(new Slot(), answer, 'now');
  }

  relax(on: boolean): void {
    this.session.relax(on);
  }

  waitFor(onward: Channel): void {
    const { session } = this;
    if (session.outbox.onward) return;
    session.outbox.onward = onward;
    onward.flush(() => {
      session.outbox.onward = undefined;
      session.progressed();
    });
  }

  stop(): void {
    this.session.stop();
  }

  finish(): void {
    this.stop();
    this.channel.destroySoon();
  }

  endWhenIdle(farewell: Farewell = {}): void {
    this.#ending = farewell;
    this.session.progressed();
  }

  received(body: Buffer, frame: Buffer | undefined): void {
    const { session } = this;
    const { phase } = session;
    const request = this.#decode(phase, body);
    if (frame) keepWire(request, { body, frame });
    if (this.#requests++ > 0 && this.#oneRequest) {
      const rule = `${this.dialect.protocol.name} takes one request on each connection`;
      throw new WirefakeError('EXTRA_REQUEST', `${request.$type} came second, but ${rule}\n  ${showFields(request)}`);
    }
    const slot = new RequestSlot(this, body, phase);
    session.outbox.reserve(slot);
    session.heard(request.$type, slot);
    this.host.submit(request, body.length, this.link, slot);
  }

  review(): void {
    const { outbox, ended, paused } = this.session;
    if (ended && !paused && !this.#sawEnd) {
      this.#sawEnd = true;
      if (!this.host.passingOn?.ended(this.link)) this.#ending ??= {};
    }
    if (outbox.closed) return;
    if (outbox.owed === 0 && (this.#ending || (this.#oneRequest && this.#requests > 0))) outbox.end(this.#ending);
    else if (ended) this.host.deserted(this.link, outbox.hung > 0);
  }

  blocked(): void {
    this.host.deserted(this.link, true);
  }

  failed(error: unknown): void {
    this.host.fail(error, this.link);
    this.link.destroy();
  }

  closed(): void {
    if (this.#requests > 0 && !this.session.deaf) this.host.deserted(this.link, false);
  }

  #decode(phase: Phase, body: Buffer): Message {
    try {
      return phase.decodeRequest(body, undefined, this.host.limits.nesting);
    } catch (thrown) {
      const error = this.dialect.explain?.(thrown, body) ?? thrown;
      const { passingOn } = this.host;
      if (passingOn && (!passingOn.strict || isUnknownMessage(thrown, body))) return undeclared(body);
      return recovered(phase.requests, body, error);
    }
  }
}
