import { count } from '../../../base/show.js';
import { showIp } from '../network/ip.js';
import type { Transport } from '../network/segment.js';
import type { Conversation } from './conversation.js';
import type { Flow, Side } from './flow.js';
import { type Gap, partAtGaps } from './part-at-gaps.js';
import { serverSides } from './server-side.js';
import { MOST_BYTES, MOST_PACKETS, type Traffic } from './traffic.js';
import { withoutEncrypted } from './without-encrypted.js';

const LISTED = 12;

/** What the clients of one port and its server said. */
export interface Service {
  readonly transport: Transport;
  readonly port: number;
  readonly connections: number;
  readonly conversations: readonly Conversation[];
  /** Every service in the capture, in words. */
  readonly all: string;
  readonly warnings: readonly string[];
}

/** The capture gives no service to work with. `isChoice` says that `--port` would settle it. */
export class NoService extends Error {
  constructor(
    message: string,
    readonly isChoice = false,
  ) {
    super(message);
  }
}

interface Found {
  readonly transport: Transport;
  readonly port: number;
  readonly flows: { flow: Flow; side: Side; sure: boolean }[];
  bytes: number;
}

function servicesOf({ flows, others, wanted }: Traffic): Found[] {
  const found = new Map<string, Found>();
  const at = (transport: Transport, port: number): Found => {
    const service = found.get(transport + port) ?? { transport, port, flows: [], bytes: 0 };
    found.set(transport + port, service);
    return service;
  };
  const sideOf = serverSides(flows, wanted?.port);
  for (const flow of flows) {
    const sent = flow.halves.flatMap((half) => half.sent);
    if (sent.length === 0) continue;
    const server = sideOf(flow);
    const service = at(flow.transport, flow.halves[server.side].port);
    service.flows.push({ flow, ...server });
    for (const { bytes, missing } of sent) service.bytes += bytes.length + missing;
  }
  for (const transport of ['tcp', 'udp'] as const) {
    for (const [port, bytes] of others[transport]) if (bytes > 0) at(transport, port).bytes += bytes;
  }
  return [...found.values()].sort((one, other) => other.bytes - one.bytes);
}

function listOf(services: readonly Found[]): string {
  const shown = services
    .slice(0, LISTED)
    .map(({ port, transport, bytes }) => `${port}/${transport} (${count(bytes, 'byte')})`);
  return shown.join(', ') + (services.length > LISTED ? ` and ${services.length - LISTED} more` : '');
}

function faultsOf(
  { snapped, snapLength, unknownLinks, full }: Traffic,
  gaps: readonly Gap[],
  damaged = false,
): string[] {
  const [gap] = gaps;
  const others = gaps.length > 1 ? `, and there are ${gaps.length} gaps in all` : '';
  return [
    snapped > 0 &&
      `The snap length cut ${count(snapped, 'packet')} short, at ${snapLength} bytes. Capture again with tcpdump -s 0.`,
    gap &&
      `Connection ${gap.connection} has a gap: ${count(gap.size, 'byte')} from the ${gap.from} missing${others}. ` +
        `What a gap touches is left out.${snapped > 0 || damaged ? '' : ' Capture both directions again, with a larger buffer (tcpdump -B).'}`,
    unknownLinks.size > 0 &&
      `Packets of link type ${[...unknownLinks].join(', ')} cannot be read. Capture on Ethernet, on loopback or with -i any.`,
    full &&
      `Only the start is used: the limit is ${MOST_PACKETS} packets or ${MOST_BYTES / 2 ** 20} MB of one service. ` +
        'Pick a part with editcap.',
  ].filter((fault) => typeof fault === 'string');
}

function pick(traffic: Traffic, services: readonly Found[], faults: readonly string[]): Found {
  const { wanted, packets } = traffic;
  const fitting = services.filter(
    ({ port, transport, flows }) =>
      !wanted || (flows.length > 0 && port === wanted.port && transport === (wanted.transport ?? transport)),
  );
  const [only, second] = fitting;
  if (only && !second) return only;
  if (second) {
    const flag = wanted ? `--port ${wanted.port}/tcp or --port ${wanted.port}/udp` : '--port';
    throw new NoService(`it has several services; choose one with ${flag}: ${listOf(fitting)}`, true);
  }
  if (wanted && services.length > 0) {
    throw new NoService(`it has no service on port ${wanted.port}; choose one with --port: ${listOf(services)}`, true);
  }
  const held = packets === 0 ? 'it holds no packets' : `none of its ${count(packets, 'packet')} has TCP or UDP data`;
  const advice =
    faults.length > 0
      ? faults.join(' ')
      : 'Capture while the client is at work, and check the interface and the filter.';
  throw new NoService(`it has no conversation: ${held}. ${advice}`);
}

/** The wanted service of a capture, or its only one. `damage` is what was wrong with the files. Throws NoService. */
export function chooseService(traffic: Traffic, damage: readonly string[] = [], keepAll = false): Service {
  traffic.end();
  const services = servicesOf(traffic);
  const { transport, port, flows } = pick(traffic, services, [...damage, ...faultsOf(traffic, [])]);
  const gaps: Gap[] = [];
  const parts = flows.flatMap(({ flow, side }, at) => partAtGaps(flow, side, at + 1, gaps, keepAll));
  const { conversations, encrypted } = withoutEncrypted(parts, transport);
  const warnings = [...damage, ...(encrypted ? [encrypted] : []), ...faultsOf(traffic, gaps, damage.length > 0)];
  if (conversations.length === 0) throw new NoService(`nothing on port ${port} can be used. ${warnings.join(' ')}`);

  const hosts = new Set(flows.map(({ flow, side }) => flow.halves[side].address));
  if (hosts.size > 1) {
    const shown = [...hosts].slice(0, LISTED).map(showIp).join(', ');
    warnings.push(
      `${hosts.size} servers (${shown}) are taken for one. To keep one: tcpdump -r FILE -w PART host ADDRESS.`,
    );
  }
  if (!flows.some(({ sure }) => sure)) {
    warnings.push(`No handshake shows which end is the server. Port ${port} is a guess; --port says otherwise.`);
  }
  return { transport, port, connections: flows.length, conversations, all: listOf(services), warnings };
}
