import { type Fields, getPath, isRecord, type Message } from '../../base/message-value.js';
import { show, showPath } from '../../base/show.js';
import { reasonLine } from '../field-error.js';
import type { AnyMessageType } from '../message-type.js';
import { readWhere } from '../read-where.js';
import { type Candidate, Candidates, ofProtocol } from './candidates.js';
import type { Mishap } from './neighbour.js';
import { attempt, cutAll, reread } from './reread.js';
import { inTime, MOST_BYTES, type Scene } from './scene.js';
import { liesAt, type Site } from './sites.js';

const MOST_HINTS = 3;

interface Difference {
  readonly path: readonly (string | number)[];
  readonly pattern: unknown;
}

/** A request, and what was wanted in its place. */
export interface Miss {
  readonly request: Message;
  /** What it came as, if that is still known. */
  readonly body: Buffer | undefined;
  readonly type: string;
  readonly where: object;
  differences(where: object, request: Message): readonly Difference[];
}

/** A function such as `n => n > 100` holds for most misreadings, so it is no evidence, and is not called again. */
function withoutFunctions(pattern: unknown): unknown {
  if (typeof pattern === 'function') return () => true;
  if (Array.isArray(pattern)) return pattern.map(withoutFunctions);
  if (!isRecord(pattern)) return pattern;
  return Object.fromEntries(Object.entries(pattern).map(([name, inner]) => [name, withoutFunctions(inner)]));
}

/** One flag is right by chance every other time, so `bits` count only if the `where` has all of them. */
function isPartial(site: Site | undefined, where: Fields): boolean {
  if (!site) return false;
  const { name, args } = site.recipe;
  if (name !== 'field.bits') return !site.named && isPartial(site.parent, where);
  return Object.keys(getPath(where, site.path) ?? {}).length < Object.keys(args?.[1] as object).length;
}

function* candidatesFor(
  scene: Scene,
  mishap: Mishap,
  type: AnyMessageType,
  missed: readonly Difference[],
): Generator<Candidate> {
  const all = new Candidates(scene, mishap);
  const same = type.$type === mishap.request?.$type;
  yield* ofProtocol(scene, mishap);
  // Under a wrong framing, only a message that takes whatever is left decodes all the same.
  const loose = !same || !type.codec.layout || type.codec.layout.tail;
  // A decoder that keeps state must not see a frame twice.
  const reframe = loose && scene.types.every(({ codec, fallback }) => codec.layout || codec.stateless || fallback);
  const suspect = (site: Site): boolean =>
    (missed.some(({ path }) => liesAt(site, path)) || (site.named && site.role !== 'value')) &&
    !isPartial(site, mishap.where as Fields);
  if (reframe) yield* all.ofFraming();
  if (same) yield* all.ofMessage(type, suspect);
  if (reframe) yield* all.otherFramings();
}

function search(scene: Scene, miss: Miss): string[] {
  const { request, differences } = miss;
  const [type, got] = [miss.type, request.$type].map((name) => scene.types.find(({ $type }) => $type === name));
  const where = { ...(withoutFunctions(miss.where) as Fields), $type: miss.type };
  const placesIn = (pattern: object, message: Message): string[] =>
    differences(pattern, message).map(({ path }) => showPath(path));
  const missed = differences(where, request);
  if (!type || !got || missed.length === 0) return [];
  const body = miss.body ?? got.codec.encode(request);
  if (body.length > MOST_BYTES) return [];
  const bytes = scene.framing.write(body);
  const open = new Map(missed.map((one) => [showPath(one.path), one]));
  const before = [...open.keys()];
  const found: string[] = [];
  const mishap = { bytes, body, where, request: request as Message & Fields };
  for (const candidate of inTime(scene, candidatesFor(scene, mishap, type, missed))) {
    const { declare, hint, family, site } = candidate;
    const left = attempt(() => {
      if (!declare) return placesIn({ ...candidate.where, $type: miss.type }, request);
      const declared = declare();
      const [other, more] = declared.framing === scene.framing ? [body] : (cutAll(declared, bytes) ?? []);
      const read = other && !more ? reread(declared.types, other) : undefined;
      // Under another scale the same amount is spelt in another way.
      return read && placesIn(read.type.codec.layout && site ? readWhere(where, read.type) : where, read.message);
    });
    if (!left?.every((place) => before.includes(place)) || (type !== got && left.length > 0)) continue;
    const mended = [...open].filter(([place]) => !left.includes(place));
    // Only an exact value is evidence, unless it is of a character set or a line end.
    const telling = mended.find(
      ([, { pattern }]) => !declare || (pattern instanceof RegExp ? family || !site : pattern !== undefined),
    );
    if (!telling || (family && !site && mended.length < 2 && found.length > 0)) continue;
    const [place, { pattern }] = telling;
    const value = `${pattern instanceof RegExp ? 'a match of ' : ''}${show(pattern)}`;
    const named = site?.path.join('.') === place ? '' : `${place}: `;
    found.push(reasonLine(hint(type === got ? `give ${named}${value}` : `read this ${got.$type} as ${type.$type}`)));
    for (const [one] of mended) open.delete(one);
    if (open.size === 0 || found.length === MOST_HINTS) break;
  }
  return found;
}

/** The likely causes, if the request would have been what was wanted under near declarations. */
export function hintsForMiss(scene: Scene, miss: Miss): string[] {
  return attempt(() => search(scene, miss)) ?? [];
}
