import { argumentChecks, timeoutOption } from '../base/check-options.js';
import { after, clearTimeout } from '../base/clock.js';
import { isMessage, type Message } from '../base/message-value.js';
import { show } from '../base/show.js';
import { WirefakeError } from '../base/wirefake-error.js';
import type { RequestType } from '../codec/message-type.js';
import { isProtocol, type Protocol } from '../codec/protocol.js';
import { typesOf } from '../codec/types-of.js';
import { timeoutFromEnvironment } from '../match-server/settings.js';
import { type Address, resolveAddress, showAddress } from '../transport/address.js';
import { Client } from './client.js';
import { schemesOf } from './line.js';
import type { ConnectOptions } from './peer.js';

const KEPT = 100_000;

interface Wait {
  readonly type: string | undefined;
  settle(result: { message: Message } | { error: unknown }): void;
}

/** What `connect` gives. The type that users see is `Peer`. */
class ConnectedPeer {
  readonly client: Client;
  /** Pushes and further replies that nobody has asked for yet. */
  readonly #unclaimed: Message[] = [];
  readonly #waits = new Set<Wait>();
  readonly #answered = new WeakSet<Message>();
  #ending: { error: unknown; untold: boolean } | undefined;

  constructor(
    private readonly protocol: Protocol,
    private readonly address: Address,
    private readonly timeout: number,
  ) {
    this.client = new Client({
      protocol,
      address,
      timeout,
      onMessage: (message, request) => {
        if (request && !this.#answered.has(request)) this.#answered.add(request);
        else this.#keep(message);
      },
      onPassedOver: (request) => this.#answered.add(request),
      onClose: (error) => this.#end(error ?? this.#closed('has closed'), error !== undefined && !this.client.waiting),
    });
  }

  async call(request: Message): Promise<Message | undefined> {
    if (!isMessage(request)) argumentChecks('peer.call').fail(`expected a request, got ${show(request)}`);
    if (this.#ending) throw this.#told(this.#ending);
    return this.client.request({ ...request });
  }

  async next(type?: RequestType, options: { timeout?: number } = {}): Promise<Message> {
    const ms = timeoutOption('peer.next', options) ?? this.timeout;
    const name = type?.$type;
    if (type !== undefined && !typesOf(this.protocol).has(name as string)) {
      argumentChecks('peer.next').fail(`${name ?? show(type)} is no message of ${this.protocol.name}`);
    }
    const at = this.#unclaimed.findIndex(({ $type }) => $type === (name ?? $type));
    if (at >= 0) return this.#unclaimed.splice(at, 1)[0] as Message;
    if (this.#ending) throw this.#told(this.#ending);
    return new Promise((resolve, reject) => {
      const wait: Wait = {
        type: name,
        settle: (result) => {
          clearTimeout(timer);
          this.#waits.delete(wait);
          if ('message' in result) resolve(result.message);
          else reject(result.error);
        },
      };
      const timer = after(ms, () => {
        const others = [...new Set(this.#unclaimed.map(({ $type }) => $type))].join(', ');
        const reason = `Waited ${ms} ms for ${name ?? 'a push'} from ${showAddress(this.address)}`;
        wait.settle({ error: new WirefakeError('TIMED_OUT', others ? `${reason}; it sent ${others}` : reason) });
      });
      this.#waits.add(wait);
    });
  }

  async close(): Promise<void> {
    await this.client.end();
    if (this.client.failedToEnd) this.#end(this.client.failedToEnd, true);
    this.#end(this.#closed('was disconnected by peer.close()'), false);
    if (this.#ending?.untold) throw this.#told(this.#ending);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #keep(message: Message): void {
    const wait = [...this.#waits].find(({ type = message.$type }) => type === message.$type);
    if (wait) wait.settle({ message });
    else if (this.#unclaimed.push(message) > KEPT) {
      this.#end(
        new WirefakeError('LIMIT_EXCEEDED', `Over ${KEPT} pushes have come that peer.next() did not take`),
        true,
      );
      this.client.destroy();
    }
  }

  #end(error: unknown, untold: boolean): void {
    this.#ending ??= { error, untold: untold && this.#waits.size === 0 };
    for (const wait of this.#waits) wait.settle({ error });
  }

  #told(ending: { error: unknown; untold: boolean }): unknown {
    ending.untold = false;
    return ending.error;
  }

  #closed(how: string): WirefakeError {
    return new WirefakeError('CONNECTION_CLOSED', `The server ${showAddress(this.address)} ${how}`);
  }
}

export async function connectPeer(protocol: Protocol, options: ConnectOptions | string): Promise<unknown> {
  const checks = argumentChecks('connect');
  if (!isProtocol(protocol)) checks.fail(`the first argument must be a protocol, got ${show(protocol)}`);
  const address = resolveAddress(options, schemesOf(protocol), 'the address', checks, ['timeout']);
  const timeout = checks.milliseconds('timeout', (options as ConnectOptions).timeout ?? timeoutFromEnvironment());
  const peer = new ConnectedPeer(protocol, address, timeout);
  await peer.client.opened;
  return peer;
}
