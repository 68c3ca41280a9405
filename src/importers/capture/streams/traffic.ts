import type { Packet } from '../files/packet.js';
import { Fragments } from '../network/fragments.js';
import { readIp } from '../network/ip.js';
import { interfaceOf, linkLayers } from '../network/link-layer.js';
import { ACK, isTransport, readSegment, type Segment, SYN, type Transport } from '../network/segment.js';
import { Flow } from './flow.js';

/** How much is kept, so that any capture fits a heap of 256 MB. A flow weighs as much as several packets. */
export const MOST_PACKETS = 150_000;
export const MOST_BYTES = 64 * 1024 * 1024;
const FLOW_WEIGHT = 3;

export interface Wanted {
  readonly port: number;
  readonly transport?: Transport | undefined;
}

/** Sorts packets into flows. Those of other ports than the wanted one are only counted, which takes no memory. */
export class Traffic {
  readonly flows: Flow[] = [];
  /** The bytes of payload that were not kept, by transport and port. */
  readonly others = { tcp: new Map<number, number>(), udp: new Map<number, number>() };
  readonly unknownLinks = new Set<number>();
  packets = 0;
  /** The packets that the snap length cut short, among those that were kept, and the size that it cut them to. */
  snapped = 0;
  snapLength = 0;
  /** A limit was reached, and later packets were not kept. */
  full = false;
  /** The latest flow between two ends, and the one before it, whose last packets may still come. */
  readonly #byEnds = new Map<string, Flow[]>();
  readonly #fragments = new Fragments((start, time) => {
    const segment = readSegment(start);
    // The size of a TCP segment is known only from its last fragment, and its loss shows as a gap anyway.
    if (segment?.transport === 'udp') this.#take(segment, time, 0);
  });
  #weight = 0;
  #bytes = 0;

  constructor(readonly wanted?: Wanted) {}

  add({ link, device, time, bytes, missing, cutOff }: Packet): void {
    this.packets++;
    const layer = linkLayers.get(link);
    if (!layer && this.unknownLinks.size < 8) this.unknownLinks.add(link);
    const at = layer?.(bytes) ?? -1;
    if (at < 0) return;
    const packet = readIp(bytes, at, missing);
    const carried = packet && this.#fragments.add(packet, time);
    const segment = carried && readSegment(carried);
    const kept = segment && this.#take(segment, time, interfaceOf(link, bytes) ?? device);
    // Of a packet whose ports were cut away, there is no telling whether it mattered.
    const matters = segment ? kept && segment.missing > 0 : !packet || isTransport(packet);
    if (missing === 0 || cutOff || !matters) return;
    this.snapped++;
    this.snapLength = Math.max(this.snapLength, bytes.length);
  }

  /** The last packet has been added. */
  end(): void {
    this.#fragments.end();
  }

  /** Says whether the segment is kept. */
  #take(segment: Segment, time: number, device: number): boolean {
    const { transport, sourcePort, targetPort, payload } = segment;
    const { port = sourcePort, transport: only = transport } = this.wanted ?? {};
    const isWanted = only === transport && (port === sourcePort || port === targetPort);
    if (isWanted && (this.#weight >= MOST_PACKETS || this.#bytes >= MOST_BYTES)) this.full = true;
    if (!isWanted || this.full) {
      this.#count(segment);
      return false;
    }
    this.#flowOf(segment).add(segment, time, this.packets, device);
    if (payload.length + segment.missing > 0 || transport === 'udp') this.#weight++;
    this.#bytes += payload.length;
    return true;
  }

  #count({ transport, sourcePort, targetPort, flags, payload, missing }: Segment): void {
    const ports = this.others[transport];
    const known = ports.has(targetPort) ? targetPort : ports.has(sourcePort) ? sourcePort : undefined;
    const port = flags & SYN ? (flags & ACK ? sourcePort : targetPort) : known;
    const size = payload.length + missing;
    if (port === undefined && size === 0) return;
    const key = port ?? this.#servedPort(sourcePort, targetPort, transport);
    ports.set(key, (ports.get(key) ?? 0) + size);
  }

  /** Of a packet that is not kept. Its flow may have been, before a limit was reached. */
  #servedPort(one: number, other: number, transport: Transport): number {
    const accepted = ({ server, halves, transport: its }: Flow): boolean =>
      its === transport && server !== undefined && halves[server].port === Math.max(one, other);
    return this.full && this.flows.slice(-8).some(accepted) ? Math.max(one, other) : Math.min(one, other);
  }

  #flowOf(segment: Segment): Flow {
    const [one, other] = [`${segment.sourcePort} ${segment.source}`, `${segment.targetPort} ${segment.target}`];
    const key = one < other ? segment.transport + one + other : segment.transport + other + one;
    const [latest, earlier] = this.#byEnds.get(key) ?? [];
    const distance = latest?.distance(segment) ?? Infinity;
    // Two uses of the same ports may have numbers that are close, and then the later one is the likelier.
    if (earlier && distance > 65_536 && !(segment.flags & SYN) && earlier.distance(segment) < distance) return earlier;
    if (latest && distance < Infinity) return latest;
    const flow = new Flow(segment);
    this.flows.push(flow);
    this.#byEnds.set(key, latest ? [flow, latest] : [flow]);
    this.#weight += FLOW_WEIGHT;
    return flow;
  }
}
