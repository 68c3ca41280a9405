import type { Message } from '../../base/message-value.js';
import type { Answer } from '../../match-server/answer.js';
import type { Origin } from '../../match-server/exchange.js';
import type { Link } from '../connections/link.js';
import type { Responder } from '../connections/transport.js';
import type { Hub } from '../core/hub.js';
import { completeAnswer } from './contract.js';

/** Carries an answer from the match server, through the contract, to the transport. */
export class Ticket implements Origin {
  constructor(
    private readonly hub: Hub,
    readonly connection: Link,
    readonly responder: Responder,
  ) {}

  deliver(answer: Answer, request: Message): Answer {
    const complete = completeAnswer(answer, this.hub.requestTypes.get(request.$type)?.replies ?? [], request);
    this.responder.respond(complete);
    return complete;
  }

  drop(failure?: { error: unknown }): void {
    this.responder.abort(failure);
  }
}
