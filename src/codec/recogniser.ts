import type { Checks } from '../base/check-options.js';
import type { Message } from '../base/message-value.js';
import { count } from '../base/show.js';
import { WirefakeError, withLine } from '../base/wirefake-error.js';
import { hex, hexDump } from './hex-dump.js';
import type { AnyMessageType } from './message-type.js';
import type { Span } from './reader.js';

/** A byte of which the bits of `mask` are constant. */
type Constant = readonly [offset: number, byte: number, mask: number];

interface Candidate {
  readonly type: AnyMessageType;
  /** In the order of their offsets. */
  readonly constants: readonly Constant[];
}

/** Why bytes that have the leading constants of a type are not of that type. */
export interface Failure {
  readonly type: AnyMessageType;
  readonly error: WirefakeError;
}

const LISTED = 12;
const LONGEST_REASON = 240;

function candidateOf(type: AnyMessageType): Candidate {
  const signature = type.codec.layout?.signature ?? [];
  const constants = signature.flatMap(({ offset, bytes, mask }) =>
    Array.from(bytes, (byte, at): Constant => [offset + at, byte, mask?.[at] ?? 0xff]),
  );
  return { type, constants: constants.filter(([, , mask]) => mask !== 0) };
}

/** Whether a message of this type could have these bits. */
function admits({ constants }: Candidate, [offset, byte, mask]: Constant): boolean {
  return constants.every(([at, own, ownMask]) => at !== offset || ((own ^ byte) & ownMask & mask) === 0);
}

/** The offset of the first constant byte that the body lacks, or -1. */
function firstMiss({ constants }: Candidate, body: Buffer): number {
  for (const constant of constants) {
    const byte = body[constant[0]];
    if (byte === undefined || (byte & constant[2]) !== constant[1]) return constant[0];
  }
  return -1;
}

/** A message of nothing but constants, such as an end marker, takes only those very bytes from a longer one. */
function isMarkerBeside(one: Candidate, other: Candidate): boolean {
  const free = ([offset]: Constant): boolean => other.constants.every(([at]) => at !== offset);
  return one.constants.length === one.type.codec.layout?.size && one.constants.some(free);
}

function canTellApart(one: Candidate, other: Candidate, bySize: boolean): boolean {
  const [a, b] = [one.type.codec.layout, other.type.codec.layout];
  if (!a || !b) return true;
  if (one.constants.some((constant) => !admits(other, constant))) return true;
  if ((a.size ?? Infinity) < b.minSize) return bySize || isMarkerBeside(one, other);
  if ((b.size ?? Infinity) < a.minSize) return bySize || isMarkerBeside(other, one);
  return Boolean(a.lateConstants?.length && b.lateConstants?.length && `${a.lateConstants}` !== `${b.lateConstants}`);
}

/** Whether `own` was declared for the frames of `fallback`: it has all its constants, or cannot be told from it. */
export function standsInFor(own: AnyMessageType, fallback: AnyMessageType): boolean {
  const [one, other] = [candidateOf(own), candidateOf(fallback)];
  const has = ([offset, byte, mask]: Constant): boolean =>
    one.constants.some(([at, own, ownMask]) => at === offset && (ownMask & mask) === mask && (own & mask) === byte);
  return (other.constants.length > 0 && other.constants.every(has)) || !canTellApart(one, other, true);
}

/** Why the body is not of this type, and at what offset that shows. */
function missOf(candidate: Candidate, body: Buffer, failures: readonly Failure[]): { offset: number; reason: string } {
  const { $type, codec } = candidate.type;
  const error = failures.find(({ type }) => type === candidate.type)?.error;
  if (error) {
    const [headline = ''] = error.message.replace(/^Cannot decode /, '').split('\n');
    return { offset: error.offset ?? 0, reason: headline.slice(0, LONGEST_REASON) };
  }
  const offset = firstMiss(candidate, body);
  const wanted = codec.layout?.signature?.findLast((constant) => constant.offset <= offset);
  if (!wanted)
    return { offset, reason: `${$type}${codec.layout ? ' is not awaited' : ': its decode() gave undefined'}` };
  const got = hex(body.subarray(wanted.offset, wanted.offset + wanted.bytes.length)) || 'nothing';
  const under = wanted.mask ? ` under the mask ${hex(wanted.mask)}` : '';
  return { offset, reason: `${$type} has ${hex(wanted.bytes)}${under} at offset ${wanted.offset}, got ${got}` };
}

/** Finds which of several types a body is, by looking up the one byte that best tells them apart. */
export class Recogniser {
  readonly #what: string;
  readonly #all: readonly Candidate[];
  readonly #keyOffset: number;
  readonly #byKey: (readonly Candidate[] | undefined)[] = Array(256).fill(undefined);

  /** `what` follows "matches no" in an error: "request of legacy". */
  constructor(what: string, types: readonly AnyMessageType[]) {
    this.#what = what;
    this.#all = types.map(candidateOf).sort((a, b) => (a.type.fallback ? 1 : 0) - (b.type.fallback ? 1 : 0));
    const bytesByOffset = new Map<number, Set<number>>();
    for (const [offset, byte] of this.#all.flatMap(({ constants }) => constants)) {
      bytesByOffset.set(offset, (bytesByOffset.get(offset) ?? new Set<number>()).add(byte));
    }
    this.#keyOffset = [...bytesByOffset].sort((a, b) => b[1].size - a[1].size)[0]?.[0] ?? 0;
  }

  /** Without a frame around them, messages cannot be told apart `bySize`. */
  checkDistinct(checks: Checks, bySize = true): void {
    this.#all.forEach((one, index) => {
      const twin = this.#all.slice(0, index).find((other) => !canTellApart(one, other, bySize));
      if (!twin) return;
      const advice = 'give them a field.constant at the same offset with different values';
      checks.fail(`${twin.type.$type} and ${one.type.$type} cannot be told apart; ${advice}`);
    });
  }

  decode(body: Buffer, spans?: Span[], nesting?: number): Message {
    let failures: Failure[] | undefined;
    for (const candidate of this.#keyed(body)) {
      if (firstMiss(candidate, body) >= 0) continue;
      // A catch-all must not hide that a frame is a faulty one of another type.
      if (candidate.type.fallback && failures?.some(({ error }) => error.code !== 'UNKNOWN_MESSAGE')) break;
      try {
        const value = candidate.type.codec.decode(body, spans, nesting);
        if (value) return value;
      } catch (error) {
        failures ??= [];
        failures.push({ type: candidate.type, error: error as WirefakeError });
      }
      if (spans) spans.length = 0;
    }
    throw this.refusal(body, failures ?? [], true);
  }

  /** The types whose constants agree with the start of a message, as far as that goes. */
  possible(start: Buffer): AnyMessageType[] {
    const agrees = (candidate: Candidate): boolean => {
      const miss = firstMiss(candidate, start);
      return miss < 0 || miss >= start.length;
    };
    return this.#keyed(start)
      .filter(agrees)
      .map(({ type }) => type);
  }

  /** The error for bytes that are of no type. Of several that fail, the one that got furthest was most likely meant. */
  refusal(body: Buffer, failures: readonly Failure[], framed: boolean): WirefakeError {
    const reach = ({ error }: Failure): number => error.offset ?? 0;
    const faulty = failures.filter(({ error }) => error.code !== 'UNKNOWN_MESSAGE').sort((a, b) => reach(b) - reach(a));
    const blamed = failures.length === 1 ? failures[0] : faulty[0];
    // It has not shown itself to be meant if it failed before the constants that would tell it from another.
    const unproven =
      blamed?.type.codec.layout?.lateConstants?.length && failures.some((one) => reach(one) > reach(blamed));
    if (!blamed || unproven) return this.#unknown(body, failures, framed);
    const rivals = faulty.filter((one) => one !== blamed && reach(one) === reach(blamed)).slice(0, LISTED);
    if (rivals.length === 0) return blamed.error;
    const alike = `Read as ${rivals.map(({ type }) => type.$type).join(' or ')}, it fails at the same offset.`;
    return withLine(blamed.error, alike) as WirefakeError;
  }

  #keyed(body: Buffer): readonly Candidate[] {
    const key = body[this.#keyOffset];
    if (key === undefined) return this.#all;
    this.#byKey[key] ??= this.#all.filter((one) => admits(one, [this.#keyOffset, key, 0xff]));
    return this.#byKey[key];
  }

  #unknown(body: Buffer, failures: readonly Failure[], framed: boolean): WirefakeError {
    const misses = this.#all.map((candidate) => missOf(candidate, body, failures)).sort((a, b) => b.offset - a.offset);
    const reasons = misses.slice(0, LISTED).map(({ reason }) => `  ${reason}`);
    if (misses.length > LISTED) reasons.push(`  and ${misses.length - LISTED} more`);
    const offset = Math.max(misses[0]?.offset ?? 0, 0);
    const subject = framed ? `a frame of ${count(body.length, 'byte')} matches` : 'the next bytes start';
    const headline = `Unknown message: ${subject} no ${this.#what}`;
    return new WirefakeError('UNKNOWN_MESSAGE', [headline, ...reasons, hexDump(body, offset)].join('\n'), {
      offset,
      bytes: body,
    });
  }
}
