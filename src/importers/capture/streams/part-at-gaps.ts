import type { Conversation, Party, Piece } from './conversation.js';
import type { Flow, Side } from './flow.js';
import { datagramsOf, reassemble } from './reassemble.js';

export interface Gap {
  readonly connection: number;
  readonly from: Party;
  readonly size: number;
}

function closerOf({ halves }: Flow, server: Side): Party | undefined {
  const [byServer = Infinity, byClient = Infinity] = [server, 1 - server].map((side) => halves[side]?.closed?.order);
  if (byServer === byClient) return undefined;
  return byServer < byClient ? 'server' : 'client';
}

/**
 * A flow as conversations that are whole. What follows a gap is taken up again at the client's next turn, since the
 * replies before that may answer what was lost. `keepAll` is for showing, where they do no harm.
 */
export function partAtGaps(
  flow: Flow,
  server: Side,
  connection: number,
  gaps: Gap[],
  keepAll: boolean,
): Conversation[] {
  const udp = flow.transport === 'udp';
  const stretches = udp ? datagramsOf(flow, server) : reassemble(flow, server);
  const oneSided = stretches.every(({ from }) => from === stretches[0]?.from);
  const conversations: Conversation[] = [];
  let pieces: Piece[] = [];
  let opened = flow.server !== undefined;
  let skipping: Party | undefined;
  for (const { from, bytes, size, time } of stretches) {
    if (!bytes) {
      gaps.push({ connection, from, size });
      if (pieces.length > 0) conversations.push({ connection, pieces, opened, gapIn: from });
      [pieces, opened] = [[], false];
      // Each datagram is whole in itself.
      skipping = oneSided || keepAll ? undefined : udp ? 'server' : from;
    } else if (skipping === undefined || (skipping === 'server' && from === 'client')) {
      skipping = undefined;
      pieces.push({ from, bytes, time });
    } else if (from === 'server') skipping = 'server';
  }
  if (pieces.length > 0) conversations.push({ connection, pieces, opened, closedBy: closerOf(flow, server) });
  return conversations;
}
