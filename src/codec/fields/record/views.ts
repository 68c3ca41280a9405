import { isDeepStrictEqual } from 'node:util';
import { type Fields, getPath } from '../../../base/message-value.js';
import { show, showPath } from '../../../base/show.js';
import { FieldError } from '../../field-error.js';
import { Reader, type Span } from '../../reader.js';
import type { Part, ViewReader } from './part.js';

/** One view of some bytes, as it was read. Its spans count from the first of those bytes. */
export interface Sight {
  readonly value: unknown;
  readonly spans: readonly Span[];
}

/** One view as it would be written, were it the only one. */
export interface Draft {
  readonly name: string;
  readonly part: Part;
  readonly value: unknown;
  readonly bytes: Buffer;
}

/** The bytes of one value that was given. */
interface Claim {
  readonly draft: Draft;
  readonly span: Span;
}

export function see(part: Part, bytes: Buffer, counts: Fields, unused: Fields = {}, key = ''): Sight {
  const spans: Span[] = [];
  const reader: ViewReader = Object.assign(new Reader(bytes, spans), { overlaid: true as const });
  const value = part.read(reader, {}, { key, unused, counts });
  return { value, spans: spans.length > 0 ? spans : [{ path: [], offset: 0, size: reader.offset, value }] };
}

/** Whether the span is that of a plain value which `value` has. An empty group or table stands for no byte. */
export function holdsData(value: unknown, span: Span): boolean {
  const inner = getPath(value, span.path.map(String)) ?? undefined;
  return inner !== undefined && !(Array.isArray(inner) && inner.length === 0);
}

function ownBytes({ draft, span }: Claim): Buffer {
  return draft.bytes.subarray(span.offset, span.offset + span.size);
}

/** Other bytes may read the same: F4 and C4 are both a positive 4. */
function stands(claim: Claim, area: Buffer, counts: Fields): boolean {
  const { draft, span } = claim;
  const now = area.subarray(span.offset, span.offset + span.size);
  if (now.equals(ownBytes(claim))) return true;
  const trial = Buffer.from(draft.bytes);
  trial.set(now, span.offset);
  try {
    return isDeepStrictEqual(getPath(see(draft.part, trial, counts).value, span.path.map(String)), span.value);
  } catch {
    return false;
  }
}

function disagreement(lost: Claim, claims: readonly Claim[], area: Buffer): FieldError {
  const own = ownBytes(lost);
  const at = lost.span.offset + own.findIndex((byte, index) => byte !== area[lost.span.offset + index]);
  const rival = claims.findLast((claim) => claim !== lost && ownBytes(claim)[at - claim.span.offset] === area[at]);
  const both = [lost, rival ?? lost].map(
    ({ draft, span }) => `${showPath([draft.name, ...span.path])} (${show(span.value)})`,
  );
  const advice = `set ${lost.draft.name} or ${rival?.draft.name} to undefined, and it follows the other`;
  return new FieldError(`${both.join(' and ')} share bytes but disagree; ${advice}`, { offset: at });
}

/**
 * Writes each value that the drafts were given over `area`, and refuses two that cannot both be read from it. If
 * the bytes that they were read from are known, as `before`, a value that has not changed gives way.
 */
export function mergeViews(drafts: readonly Draft[], area: Buffer, counts: Fields, before: Buffer | undefined): void {
  const all = drafts.flatMap((draft) =>
    see(draft.part, draft.bytes, counts)
      .spans.filter((span) => holdsData(draft.value, span))
      .map((span) => ({ draft, span })),
  );
  const claims: Claim[] = [];
  for (const claim of all) {
    const { offset, size } = claim.span;
    if (before && stands(claim, before, counts)) before.copy(area, offset, offset, offset + size);
    else claims.push(claim);
  }
  const fallen = (): Claim[] => claims.filter((claim) => !stands(claim, area, counts));
  for (const claim of claims) area.set(ownBytes(claim), claim.span.offset);
  // Text has only one spelling, and the number that overwrote it may be content with that.
  for (const claim of fallen()) area.set(ownBytes(claim), claim.span.offset);
  const [lost] = fallen();
  if (lost) throw disagreement(lost, claims, area);
}
