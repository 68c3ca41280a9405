import type { Socket } from 'node:net';
import { isMessage, type Message } from '../../base/message-value.js';
import { WirefakeError } from '../../base/wirefake-error.js';
import { type Answer, isFault, partsOf } from '../../match-server/answer.js';
import { type PlannedFault, planAnswer, type Step } from '../../session/steps.js';
import { type Cors, withCors } from '../cors.js';
import type { Route } from '../route.js';
import { responseFor } from '../wire/kept-response.js';
import type { Pieces } from '../wire/live-body.js';
import { nameFake } from '../wire/location.js';
import type { RequestHead } from '../wire/request-codec.js';
import type { ResponseSink } from './response-sink.js';

function unsupported(reason: string): never {
  throw new WirefakeError('UNSUPPORTED', reason);
}

/** A request that came over a socket, as that of `ctx.call` does not. */
interface Asked {
  readonly head: RequestHead;
  readonly socket: Socket;
  readonly cors: Cors;
  /** Starts to send a body as it comes, and holds back the steps after it. */
  stream(pieces: Pieces): void;
}

/** The steps of an answer to an HTTP request. Faults on bytes work on the body. Throws if the answer does not apply. */
export function planResponse(
  route: Route,
  answer: Answer,
  sink: ResponseSink,
  completed: () => void,
  asked?: Asked,
): Iterable<Step> {
  const parts = partsOf(answer);
  const replies = parts.filter(({ part }) => isMessage(part));
  const faults = parts.map(({ part }) => (isFault(part) ? part.$fault : undefined));
  const [first] = replies;
  if (replies.length > 1) unsupported(`An HTTP request has one response, and this answer has ${replies.length}`);
  if (faults.includes('closeSocket')) unsupported('closeSocket needs a WebSocket; on HTTP, use fault.close()');
  if (!first && !faults.some((name) => name && ['reset', 'close', 'hang', 'raw'].includes(name))) {
    unsupported('An HTTP client waits for a response, so noReply does not apply; use respond(204) or fault.hang()');
  }
  if (first && faults.includes('raw')) unsupported('fault.raw is the whole response, so it cannot go with another');
  if (sink.version === '2') {
    if (faults.includes('raw')) unsupported('fault.raw does not apply to a stream of HTTP/2, which has its own frames');
    if (first && faults.lastIndexOf('reset') > parts.indexOf(first)) {
      unsupported('A stream of HTTP/2 is over after its response, so fault.reset cannot follow; use fault.close');
    }
  }

  const stepsOf = (reply: Message): Step[] => {
    const made = responseFor(route, reply, `${asked?.head.headers['accept-encoding'] ?? ''}`);
    const named = asked ? nameFake(made, asked.head, asked.socket) : made;
    const response = asked?.cors ? { ...named, headers: withCors(asked.cors, asked.head, named.headers) } : named;
    const { status, bytes, pieces } = response;
    if (pieces && !asked)
      unsupported('ctx.call cannot read events as they come; use fetch, or give eventStream a list');
    const onBody = first?.inside.find((fault) => (fault as PlannedFault).onBytes);
    if (onBody && bytes.length === 0)
      unsupported(
        `fault.${onBody.$fault} works on the body, and this response ${pieces ? 'has it only as it comes' : 'has none'}`,
      );
    if (status === 101) {
      const accept = sink.accept ?? unsupported('Status 101 accepts a WebSocket, and this request asks for none');
      return [
        { kind: 'act', run: completed },
        { kind: 'act', run: () => accept(response) },
      ];
    }
    const last = first?.inside.some(({ $fault }) => $fault === 'close') ?? false;
    return [
      { kind: 'act', run: () => sink.head(response, last) },
      ...(bytes.length > 0 ? [{ kind: 'write', bytes } as const] : []),
      ...(pieces ? [{ kind: 'act', run: () => asked?.stream(pieces) } as const] : []),
      { kind: 'act', run: () => sink.complete() },
      { kind: 'act', run: completed },
    ];
  };
  return planAnswer(answer, { stepsOf });
}
