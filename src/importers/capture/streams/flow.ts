import { ACK, FIN, RST, type Segment, SYN, type Transport } from '../network/segment.js';

export type Side = 0 | 1;

/** A payload, with a copy of its bytes. For TCP, `at` and `ack` are places in the two streams. */
export interface Sent {
  readonly at: number;
  readonly ack: number | undefined;
  readonly time: number;
  /** Its place in the capture. */
  readonly order: number;
  readonly bytes: Buffer;
  readonly missing: number;
}

/** Further than this from a stream's latest number, a segment is not of that stream. */
const WINDOW = 2 ** 30;
/** How close to a stream a segment must be to count as part of it, although the stream has ended or had no start. */
const NEAR = 2 ** 24;

/** What one end of a flow sent. Places count on past the wrap of TCP's 32-bit numbers. */
export class Half {
  readonly sent: Sent[] = [];
  /** The place of the first byte, if the handshake tells it. */
  start: number | undefined;
  /** The furthest place that this end says it has reached, and the furthest that the other end has acknowledged. */
  reached = -Infinity;
  acknowledged = -Infinity;
  /** Its first FIN or RST. */
  closed: { readonly at: number | undefined; readonly order: number } | undefined;
  #latest: number | undefined;

  constructor(
    readonly address: string,
    readonly port: number,
  ) {}

  /** Undefined while nothing is known of the stream. */
  distance(number: number): number | undefined {
    return this.#latest === undefined ? undefined : Math.abs((number - this.#latest) | 0);
  }

  place(number: number): number {
    this.#latest ??= number;
    return this.#latest + ((number - this.#latest) | 0);
  }

  /** Takes a sequence number of this end's own for where its stream now is. */
  moveTo(number: number): number {
    // So far there may only have been the other end's word for it.
    if (this.reached === -Infinity && (this.distance(number) ?? 0) > NEAR) {
      this.#latest = undefined;
      this.acknowledged = -Infinity;
    }
    this.#latest = this.place(number);
    return this.#latest;
  }
}

/** One TCP connection, or the datagrams between two ends. */
export class Flow {
  readonly transport: Transport;
  readonly halves: readonly [Half, Half];
  /** Which end accepted the connection, if the handshake was captured. */
  server: Side | undefined;
  #lastDevice = -1;

  constructor({ transport, source, sourcePort, target, targetPort }: Segment) {
    this.transport = transport;
    this.halves = [new Half(source, sourcePort), new Half(target, targetPort)];
  }

  #sideOf({ source, sourcePort }: Segment): Side {
    const [first] = this.halves;
    return first.port === sourcePort && first.address === source ? 0 : 1;
  }

  /** How far a segment is from where its stream stands. Infinity if it belongs to another use of the same ports. */
  distance(segment: Segment): number {
    if (this.transport === 'udp') return 0;
    const side = this.#sideOf(segment);
    const [half, other] = [this.halves[side], this.halves[side ? 0 : 1]];
    const { seq, flags } = segment;
    const distance = half.distance(seq) ?? 0;
    const over = half.closed !== undefined || other.closed !== undefined;
    // A reset may have any number.
    if (!(flags & SYN))
      return flags & RST || half.reached === -Infinity || distance < (over ? NEAR : WINDOW) ? distance : Infinity;
    const place = half.place(seq) + 1;
    // The same first number after an end is a new connection, as when one file was appended to itself.
    if (half.start !== undefined)
      return place === half.start && !(half.closed && other.closed && !(flags & ACK)) ? 0 : Infinity;
    const comesFirst = half.sent.every(({ at }) => at >= place);
    return distance < NEAR && comesFirst && !(half.closed && other.closed) ? distance : Infinity;
  }

  add(segment: Segment, time: number, order: number, device: number): void {
    const side = this.#sideOf(segment);
    const [half, other] = [this.halves[side], this.halves[side ? 0 : 1]];
    const { flags, payload, missing } = segment;
    if (this.transport === 'udp') {
      // A capture on several interfaces has a datagram once for each that it crossed.
      const last = half.sent.at(-1);
      if (last && device !== this.#lastDevice && Math.abs(time - last.time) < 0.01 && last.bytes.equals(payload))
        return;
      this.#lastDevice = device;
      half.sent.push({ at: 0, ack: undefined, time, order, bytes: Buffer.from(payload), missing });
      return;
    }
    if (flags & RST) {
      half.closed ??= { at: undefined, order };
      other.closed ??= { at: undefined, order: Infinity };
      return;
    }
    const at = half.moveTo(segment.seq) + (flags & SYN ? 1 : 0);
    const ack = flags & ACK ? other.place(segment.ack) : undefined;
    if (flags & SYN) {
      half.start = at;
      if (ack !== undefined && (other.distance(segment.ack) ?? 0) < NEAR && other.sent.length === 0)
        other.start ??= ack;
      this.server ??= flags & ACK ? side : side ? 0 : 1;
    }
    const end = at + payload.length + missing;
    half.reached = Math.max(half.reached, end);
    if (ack !== undefined && (other.distance(segment.ack) ?? 0) < NEAR)
      other.acknowledged = Math.max(other.acknowledged, ack);
    if (flags & FIN) half.closed = { at: end, order: Math.min(half.closed?.order ?? order, order) };
    if (end > at) half.sent.push({ at, ack, time, order, bytes: Buffer.from(payload), missing });
  }
}
