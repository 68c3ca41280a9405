import type { Message } from '../../base/message-value.js';
import { WirefakeError } from '../../base/wirefake-error.js';
import type { RequestType } from '../../codec/message-type.js';
import type { WireProtocol } from '../../codec/protocol.js';
import { isUndeclared } from '../../codec/undeclared.js';
import { transportOf } from '../connections/framed-transport.js';
import type { CarriedProtocol, Serving } from '../connections/transport.js';
import type { Limits } from './options.js';

function carriageOf(protocol: CarriedProtocol): string {
  const { framing, startsTls } = protocol as Partial<WireProtocol>;
  return framing?.requests.datagrams ? 'UDP' : startsTls ? 'STARTTLS' : transportOf(protocol).name;
}

/** The protocol that a fake speaks. A reload replaces it. */
export class CurrentProtocol {
  protocol: CarriedProtocol;
  requestTypes!: ReadonlyMap<string, RequestType>;
  readonly transport: Serving;

  constructor(
    protocol: CarriedProtocol,
    readonly limits: Limits,
  ) {
    this.protocol = protocol;
    this.transport = transportOf(protocol);
    this.speak(protocol);
  }

  speak(protocol: CarriedProtocol): void {
    const [from, to] = [carriageOf(this.protocol), carriageOf(protocol)];
    if (from !== to)
      throw new WirefakeError('UNSUPPORTED', `A running ${from} fake cannot change to ${to}; restart it`);
    this.protocol = protocol;
    this.requestTypes = new Map(protocol.requests.map((type) => [type.$type, type]));
  }

  repliesTo(request: Message): readonly RequestType[] {
    const replies = this.requestTypes.get(request.$type)?.replies;
    return replies ?? (isUndeclared(request) ? this.protocol.requests.flatMap((type) => type.replies) : []);
  }
}
