import type { Flow, Half, Side } from './flow.js';

/** Systems take their clients' ports from here up. */
const EPHEMERAL = 32_768;
const WELL_KNOWN = 1024;

const endOf = ({ address, port }: Half): string => `${port} ${address}`;

/** Says which end of a flow is the server, from the best evidence there is. `sure` is false if it comes to a guess. */
export function serverSides(flows: readonly Flow[], wanted?: number): (flow: Flow) => { side: Side; sure: boolean } {
  const accepting = new Set(flows.flatMap(({ server, halves }) => (server === undefined ? [] : [halves[server].port])));
  const peers = new Map<string, Set<string>>();
  for (const { halves } of flows) {
    for (const [one, other] of [halves, halves.toReversed()] as [Half, Half][]) {
      peers.set(endOf(one), (peers.get(endOf(one)) ?? new Set<string>()).add(endOf(other)));
    }
  }
  const signs: ((half: Half) => number | boolean)[] = [
    ({ port }) => port === wanted,
    ({ port }) => accepting.has(port),
    ({ port }) => port < WELL_KNOWN,
    ({ port }) => port < EPHEMERAL,
    (half) => peers.get(endOf(half))?.size ?? 0,
  ];
  return ({ server, transport, halves: [one, other] }) => {
    if (server !== undefined) return { side: server, sure: true };
    for (const sign of signs) {
      if (sign(one) !== sign(other)) return { side: sign(one) > sign(other) ? 0 : 1, sure: true };
    }
    // A capture is more often stopped after a reply than before one. Of datagrams, the first is a request.
    const [first, second] = [one, other].map(({ sent }) => sent.at(-1)?.order ?? -1) as [number, number];
    const oneSided = Math.min(first, second) < 0;
    if (transport === 'udp') return { side: 1, sure: true };
    return { side: first > second !== oneSided ? 0 : 1, sure: false };
  };
}
