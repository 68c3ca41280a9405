import type { Party } from './conversation.js';
import type { Flow, Half, Sent, Side } from './flow.js';

/** A stretch of one stream. Without `bytes` it is a gap. */
export interface Stretch {
  readonly from: Party;
  readonly at: number;
  readonly size: number;
  readonly bytes: Buffer | undefined;
  /** How much of the other stream its sender can have seen, at most. */
  ack: number;
  time: number;
  order: number;
}

/** The stretches of a stream from `start` on, each byte once. They end wherever a segment did. */
function cover(half: Half, from: Party, start: number): Stretch[] {
  const captured = half.sent.filter(({ at, bytes }) => bytes.length > 0 && at + bytes.length > start);
  const endOf = ({ at, bytes }: Sent): number => at + bytes.length;
  const stretches: Stretch[] = [];
  const add = (at: number, size: number, bytes?: Buffer): void => {
    stretches.push({ from, at, size, bytes, ack: Infinity, time: Infinity, order: Infinity });
  };
  let reached = start;
  const sorted = captured.toSorted((one, other) => one.at - other.at || one.order - other.order);
  for (let next = 0; next < sorted.length; ) {
    // Segments that overlap are written over each other, the first captured last, as a receiver would keep it.
    const first = sorted[next] as Sent;
    const group = [first];
    let end = endOf(first);
    for (let one = sorted[++next]; one && one.at < end; one = sorted[++next]) {
      group.push(one);
      end = Math.max(end, endOf(one));
    }
    const bytes = group.length === 1 ? first.bytes : Buffer.alloc(end - first.at);
    if (group.length > 1) {
      for (const one of group.sort((a, b) => b.order - a.order)) bytes.set(one.bytes, one.at - first.at);
    }
    if (first.at > reached) add(reached, first.at - reached);
    reached = Math.max(reached, first.at);
    for (const upTo of group.map(endOf).sort((a, b) => a - b)) {
      if (upTo === reached) continue;
      const whole = upTo - reached === bytes.length;
      add(reached, upTo - reached, whole ? bytes : bytes.subarray(reached - first.at, upTo - first.at));
      reached = upTo;
    }
  }
  // A FIN takes up one number, so a stream that is known to go one further may only have been closed.
  const snapped = half.sent.reduce((most, one) => Math.max(most, endOf(one) + one.missing), -Infinity);
  const end = half.closed?.at ?? Math.max(snapped, half.reached - 1, half.acknowledged - 1);
  if (end > reached)
    add(reached, Math.max(end, half.closed ? end : Math.max(half.reached, half.acknowledged)) - reached);
  return stretches;
}

/** Bytes were first sent no later than any segment that ends behind their start, however those were captured. */
function date(stretches: readonly Stretch[], { sent }: Half, isSound: (ack: number) => boolean): void {
  const endOf = ({ at, bytes, missing }: Sent): number => at + bytes.length + missing;
  const byEnd = sent.toSorted((one, other) => endOf(one) - endOf(other));
  let [ack, time, order] = [Infinity, Infinity, Infinity];
  for (const stretch of stretches.toReversed()) {
    for (let one = byEnd.at(-1); one && endOf(one) > stretch.at; one = byEnd.at(-1)) {
      byEnd.pop();
      if (one.ack !== undefined && isSound(one.ack)) ack = Math.min(ack, one.ack);
      [time, order] = [Math.min(time, one.time), Math.min(order, one.order)];
    }
    Object.assign(stretch, { ack, time, order });
  }
}

function startOf(half: Half, other: Half): number {
  if (half.start !== undefined) return half.start;
  if (half.sent.length > 0) return half.sent.reduce((least, { at }) => Math.min(least, at), Infinity);
  // Of an end that was not captured, the other's acknowledgements still tell how much it sent.
  return other.sent.reduce((least, { ack = least }) => Math.min(least, ack), Infinity);
}

function wasEarlier(one: Stretch, other: Stretch): boolean {
  const saw = (by: Stretch, seen: Stretch): boolean => by.ack !== Infinity && by.ack > seen.at;
  if (saw(other, one) !== saw(one, other)) return saw(other, one);
  // A gap has only the time and the acknowledgement of what follows it, and is safer placed too early.
  if (!one.bytes !== !other.bytes && Math.max(one.ack, other.ack) !== Infinity) return !one.bytes;
  return (one.time - other.time || one.order - other.order) < 0;
}

/** The two streams of a TCP connection, merged in the order in which they were said. */
export function reassemble(flow: Flow, serverSide: Side): Stretch[] {
  const [server, client] = [flow.halves[serverSide], flow.halves[serverSide ? 0 : 1]];
  const [asked, answered] = [
    cover(client, 'client', startOf(client, server)),
    cover(server, 'server', startOf(server, client)),
  ];
  // Tools that make up packets often leave the acknowledgements at 0, or at anything.
  const within = (stretches: readonly Stretch[]) => (ack: number) => {
    const [first, last] = [stretches[0], stretches.at(-1)];
    return first !== undefined && last !== undefined && ack >= first.at - 65_536 && ack <= last.at + last.size + 1;
  };
  date(asked, client, within(answered));
  date(answered, server, within(asked));
  const merged: Stretch[] = [];
  for (let [a, b] = [0, 0]; a < asked.length || b < answered.length; ) {
    const [one, other] = [asked[a], answered[b]];
    merged.push((one && (!other || wasEarlier(one, other)) ? asked[a++] : answered[b++]) as Stretch);
  }
  return merged;
}

/** The datagrams of a flow by their times. One that was not captured whole is a gap. */
export function datagramsOf(flow: Flow, serverSide: Side): Stretch[] {
  return flow.halves
    .flatMap(({ sent }, side) =>
      sent.map(({ bytes, missing, time, order }): Stretch => {
        const from = side === serverSide ? 'server' : 'client';
        return { from, at: 0, size: missing || bytes.length, bytes: missing ? undefined : bytes, ack: 0, time, order };
      }),
    )
    .sort((one, other) => one.time - other.time || one.order - other.order);
}
