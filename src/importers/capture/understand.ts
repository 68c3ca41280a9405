import { argumentChecks } from '../../base/check-options.js';
import type { Protocol, WireProtocol } from '../../codec/protocol.js';
import { replayByTurns } from './by-turns.js';
import type { Code } from './code.js';
import { type Fit, rankFramings } from './framings/rank-framings.js';
import { infer } from './infer.js';
import { readHttp, speaksHttp } from './known/http.js';
import { readyMade, recognised, understood } from './known/ready-made.js';
import type { Kind } from './messages/kind.js';
import { firstLine, readDeclared } from './read-declared.js';
import { NoService, type Service } from './streams/choose-service.js';
import type { Candidate, Understanding } from './understanding.js';

const TRIED = 3;
const RUNNERS_UP = 3;

/** What `--protocol` names: the user's declaration, or a ready-made one. */
export type Chosen = { readonly label: string } & (
  | { readonly protocol: Code<Protocol>; readonly imports: string[] }
  | { readonly protocol?: undefined }
);

function onlyOnce<Value>(work: () => Value): () => Value {
  let done: [Value] | undefined;
  return () => {
    done ??= [work()];
    return done[0];
  };
}

/** The readings of a service by the protocol that the user has chosen. Throws NoService if it has none. */
export function* asChosen({ conversations, transport, port }: Service, chosen: Chosen): Generator<Understanding> {
  const { label, protocol } = chosen;
  const origin = `as declared in ${label}`;
  if (protocol && 'router' in protocol.value) {
    const http = readHttp(conversations, '', protocol);
    if (!http?.dialogues.length)
      throw new NoService(`port ${port} has no exchange that fits ${label}. ${http?.warnings?.[0] ?? ''}`);
    return yield { ...http, imports: chosen.imports, origin };
  }
  const candidates: Iterable<Candidate> = protocol
    ? [{ protocol: protocol as Code<WireProtocol>, imports: chosen.imports, origin, framing: origin }]
    : (readyMade.get(label)?.(
        conversations,
        onlyOnce(() => rankFramings(conversations)),
      ) ?? []);
  let reason: Error | undefined;
  for (const candidate of candidates) {
    const over = candidate.protocol.value.framing.requests.datagrams ? 'udp' : 'tcp';
    if (over !== transport) {
      argumentChecks('import').fail(
        `${label} runs over ${over.toUpperCase()}, but port ${port} is ${transport.toUpperCase()}`,
      );
    }
    const reading = readDeclared(candidate.protocol.value, conversations);
    // A declaration with no messages is there for its framing alone.
    const wantsNone = candidate.protocol.value.types.size === 0 && !reading.broken && reading.unknown > 0;
    const { known, unknown, refused, broken } = reading;
    if (known > (broken ? unknown : refused) || wantsNone) return yield understood(candidate, reading);
    reason ??= reading.broken ?? reading.undecodable;
  }
  const why = reason ? ` ${firstLine(reason)}` : '';
  throw new NoService(
    `no message on port ${port} fits ${label}.${why} wirefake decode shows more; without --protocol, one is inferred.`,
  );
}

/** The ways to understand a service, the best first. The last needs no understanding. */
export function* fromTheBytes(
  { conversations, transport }: Service,
  name: string,
  redacts: (kind: Kind) => boolean,
): Generator<Understanding> {
  if (transport === 'udp') {
    const inferred = infer(conversations, name);
    if (typeof inferred === 'object') yield inferred;
    return;
  }
  const http = speaksHttp(conversations) ? readHttp(conversations, name) : undefined;
  if (http?.dialogues.length) yield http;
  const fits = onlyOnce(() => rankFramings(conversations));
  yield* recognised(conversations, fits);
  for (const fit of fits().slice(0, TRIED)) {
    const inferred = infer(conversations, name, fit);
    if (inferred === 'in parts') break;
    const runnersUp = fits()
      .filter((other: Fit) => other !== fit)
      .slice(0, RUNNERS_UP);
    if (inferred) yield { ...inferred, runnersUp: runnersUp.map(({ words }) => words) };
  }
  yield replayByTurns(conversations, name, redacts);
}
