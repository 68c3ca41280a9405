import type { Message } from '../../base/message-value.js';
import type { WireProtocol } from '../../codec/protocol.js';
import { Writer } from '../../codec/writer.js';
import type { Origin } from '../../match-server/exchange.js';
import type { Archive } from '../../match-server/journal-page.js';
import type { Ticket } from '../answers/ticket.js';
import type { TransportHost } from '../connections/transport.js';

/** Keeps requests as the bytes that they came in, and decodes them again under the protocol of that time. */
export class BodyArchive implements Archive {
  readonly #bodies = new Writer(32 * 1024);
  /** The type of the last request that it took. */
  #lastType: string | undefined;
  readonly #protocol: WireProtocol;

  constructor(private readonly host: TransportHost) {
    this.#protocol = host.protocol as WireProtocol;
  }

  put(origin: Origin, { $type }: Message): number {
    const { body } = (origin as Ticket).responder;
    // A custom decoder may keep state, and then would not give the same again.
    const declared = $type === this.#lastType || this.#protocol.types.get($type)?.codec.layout !== undefined;
    if (!body || !declared || this.host.protocol !== this.#protocol) return -1;
    this.#lastType = $type;
    const place = this.#bodies.length;
    this.#bodies.append(body);
    return place;
  }

  get(place: number, size: number): Message {
    return this.#protocol.decodeRequest(this.#bodies.bytes.subarray(place, place + size));
  }
}
