import type { Checks } from '../base/check-options.js';
import type { Message } from '../base/message-value.js';
import { count } from '../base/show.js';
import { WirefakeError } from '../base/wirefake-error.js';
import { foreignProtocolHint } from './framing/foreign-protocol.js';
import { hex, hexDump } from './hex-dump.js';
import type { AnyMessageType } from './message-type.js';
import type { Span } from './reader.js';

interface Candidate {
  readonly type: AnyMessageType;
  /** Each constant byte, by its offset, in order. */
  readonly constants: readonly (readonly [offset: number, byte: number])[];
}

const LISTED = 12;

function candidateOf(type: AnyMessageType): Candidate {
  const signature = type.codec.layout?.signature ?? [];
  const constants = signature.flatMap(({ offset, bytes }) =>
    Array.from(bytes, (byte, at) => [offset + at, byte] as const),
  );
  return { type, constants };
}

function byteAt({ constants }: Candidate, offset: number): number | undefined {
  return constants.find(([at]) => at === offset)?.[1];
}

/** The offset of the first constant byte that the body lacks, or -1. */
function firstMiss({ constants }: Candidate, body: Buffer): number {
  for (const constant of constants) if (body[constant[0]] !== constant[1]) return constant[0];
  return -1;
}

function canTellApart(one: Candidate, other: Candidate): boolean {
  const [a, b] = [one.type.codec.layout, other.type.codec.layout];
  if (!a || !b) return true;
  if (one.constants.some(([offset, byte]) => (byteAt(other, offset) ?? byte) !== byte)) return true;
  if ((a.size ?? Infinity) < b.minSize || (b.size ?? Infinity) < a.minSize) return true;
  return Boolean(a.lateConstants?.length && b.lateConstants?.length && `${a.lateConstants}` !== `${b.lateConstants}`);
}

/** Whether `own` was declared for the frames of `fallback`: it has all its constants, or cannot be told from it. */
export function standsInFor(own: AnyMessageType, fallback: AnyMessageType): boolean {
  const [one, other] = [candidateOf(own), candidateOf(fallback)];
  const same = other.constants.length > 0 && other.constants.every(([offset, byte]) => byteAt(one, offset) === byte);
  return same || !canTellApart(one, other);
}

/** Finds which of several types a body is, by looking up the one byte that best tells them apart. */
export class Recogniser {
  readonly #what: string;
  readonly #all: readonly Candidate[];
  readonly #keyOffset: number;
  readonly #byKey: (readonly Candidate[] | undefined)[] = [];
  readonly #keyless: readonly Candidate[];

  /** `what` follows "matches no" in an error: "request of legacy". */
  constructor(what: string, types: readonly AnyMessageType[]) {
    this.#what = what;
    const all = types.map(candidateOf).sort((a, b) => (a.type.fallback ? 1 : 0) - (b.type.fallback ? 1 : 0));
    const bytesByOffset = new Map<number, Set<number>>();
    for (const [offset, byte] of all.flatMap(({ constants }) => constants)) {
      bytesByOffset.set(offset, (bytesByOffset.get(offset) ?? new Set<number>()).add(byte));
    }
    const [keyOffset = 0, keys = []] = [...bytesByOffset].sort((a, b) => b[1].size - a[1].size)[0] ?? [];
    for (const key of keys) this.#byKey[key] = all.filter((one) => (byteAt(one, keyOffset) ?? key) === key);
    this.#all = all;
    this.#keyOffset = keyOffset;
    this.#keyless = all.filter((one) => byteAt(one, keyOffset) === undefined);
  }

  checkDistinct(checks: Checks): void {
    this.#all.forEach((one, index) => {
      const twin = this.#all.slice(0, index).find((other) => !canTellApart(one, other));
      if (!twin) return;
      const advice = 'give them a field.constant at the same offset with different values';
      checks.fail(`${twin.type.$type} and ${one.type.$type} cannot be told apart; ${advice}`);
    });
  }

  decode(body: Buffer, spans?: Span[]): Message {
    let failure: WirefakeError | undefined;
    for (const candidate of this.#byKey[body[this.#keyOffset] as number] ?? this.#keyless) {
      if (firstMiss(candidate, body) >= 0) continue;
      // A catch-all must not hide that a frame is a faulty one of another type.
      if (failure && candidate.type.fallback && failure.code !== 'UNKNOWN_MESSAGE') break;
      try {
        const value = candidate.type.codec.decode(body, spans);
        if (value) return value;
      } catch (thrown) {
        // Of several that fail, the one that got furthest is most likely the one that was meant.
        const error = thrown as WirefakeError;
        if (!failure || progress(error) > progress(failure)) failure = error;
      }
      if (spans) spans.length = 0;
    }
    throw failure ?? this.#unknown(body);
  }

  #unknown(body: Buffer): WirefakeError {
    const misses = this.#all
      .map((candidate) => ({ type: candidate.type, offset: firstMiss(candidate, body) }))
      .sort((a, b) => b.offset - a.offset);
    const reasons = misses.slice(0, LISTED).map(({ type, offset }) => {
      const wanted = type.codec.layout?.signature?.findLast((constant) => constant.offset <= offset);
      if (!wanted) return `  ${type.$type}: its decode() gave undefined`;
      const got = hex(body.subarray(wanted.offset, wanted.offset + wanted.bytes.length)) || 'nothing';
      return `  ${type.$type} has ${hex(wanted.bytes)} at offset ${wanted.offset}, got ${got}`;
    });
    if (misses.length > LISTED) reasons.push(`  and ${misses.length - LISTED} more`);
    const hint =
      body.length === 0
        ? 'The length field may be wider than declared. If empty frames are keep-alives, give the framing keepAlive: true.'
        : foreignProtocolHint(body);
    if (hint) reasons.push(`  ${hint}`);
    const offset = Math.max(misses[0]?.offset ?? 0, 0);
    const headline = `Unknown message: a frame of ${count(body.length, 'byte')} matches no ${this.#what}`;
    return new WirefakeError('UNKNOWN_MESSAGE', [headline, ...reasons, hexDump(body, offset)].join('\n'), {
      offset,
      bytes: body,
    });
  }
}

function progress({ code, offset = 0 }: WirefakeError): number {
  return code === 'UNKNOWN_MESSAGE' ? -1 : offset;
}
