import type { Message } from '../../base/message-value.js';
import type { Answer } from '../../match-server/answer.js';
import type { Origin } from '../../match-server/exchange.js';
import type { Link } from '../connections/link.js';
import type { ReplyPath } from '../connections/service.js';
import type { CurrentProtocol } from '../core/current-protocol.js';
import { completeAnswer } from './contract.js';

/** Carries an answer from the match server, through the contract, back to the connection. */
export class Ticket implements Origin {
  /** Whether the request has been answered or dropped. */
  done = false;

  constructor(
    private readonly spoken: CurrentProtocol,
    readonly connection: Link,
    readonly path: ReplyPath,
  ) {}

  deliver(answer: Answer, request: Message): Answer {
    const complete = completeAnswer(answer, this.spoken.repliesTo(request), request);
    this.path.respond(complete);
    this.done = true;
    return complete;
  }

  drop(failure?: { error: unknown }): void {
    this.done = true;
    this.path.abort(failure);
  }
}
