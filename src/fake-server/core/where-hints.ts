import { hintsForMiss } from '../../codec/hints/missed-where.js';
import type { Protocol, WireProtocol } from '../../codec/protocol.js';
import type { Exchange } from '../../match-server/exchange.js';
import type { RuleSpec } from '../../match-server/rule.js';
import { differences } from '../../match-server/where.js';
import type { Ticket } from '../answers/ticket.js';

/** Joins the match server, which knows what differs, to the codec, which knows what else the bytes could mean. */
export function whereHints(
  protocol: Protocol,
  { request, origin }: Exchange,
  { type, where = {} }: Pick<RuleSpec, 'type' | 'where'>,
): string[] {
  const { phases, homeOf } = protocol as Partial<WireProtocol>;
  const path = (origin as Ticket | undefined)?.path;
  const phase = path?.phase ? phases?.get(path.phase.name) : homeOf?.(request.$type, 'requests');
  return phase ? hintsForMiss(phase.scenes.requests, { request, body: path?.body, type, where, differences }) : [];
}
