import { field } from '../../../index.js';
import { Code, call, latin1 } from '../code.js';
import type { Frame } from '../dialogue.js';
import type { BinaryId } from './binary-id.js';
import { type Charset, charsetOf, type Run, runsIn, textField } from './columns.js';
import { groupedBy, type Kind, titled } from './kind.js';

const FURTHEST = 16;
const MOST_KINDS = 48;
const LONGEST_CODE = 8;

export interface Side {
  readonly frames: readonly Frame[];
  readonly isReply: boolean;
  readonly id: BinaryId | undefined;
  /** The frames that take part in an echo, or that no reply could. */
  carriesId(frame: Frame): boolean;
}

/** The bytes that tell the types apart. */
interface Tag {
  readonly at: number;
  readonly width: number;
  readonly charset?: Charset | undefined;
}

function groupsBy(frames: readonly Frame[], { at, width }: Tag): Map<string, Frame[]> {
  return groupedBy(frames, ({ body }) => body.toString('latin1', at, at + width));
}

/** How many different sizes are left within the groups. A byte that says what a message is leaves few. */
function disorder(groups: Map<unknown, Frame[]>): number {
  return [...groups.values()].reduce((sum, group) => sum + new Set(group.map(({ body }) => body.length)).size - 1, 0);
}

function findTag(frames: readonly Frame[], isFree: (at: number) => boolean): Tag | undefined {
  const shortest = frames.reduce((least, { body }) => Math.min(least, body.length), FURTHEST + LONGEST_CODE);
  const distinct = new Set(frames.slice(0, 1000).map(({ body }) => body.toString('latin1', 0, 64))).size;
  const most = Math.min(MOST_KINDS, Math.max(8, distinct / 2));
  const unsorted = disorder(groupedBy(frames, () => 0));
  const firstFree = Array.from({ length: FURTHEST }, (_, at) => at).findIndex(isFree);
  let best: { at: number; cost: number } | undefined;
  for (let at = 0; at < Math.min(shortest, FURTHEST); at++) {
    const groups = groupsBy(frames, { at, width: 1 });
    const isLength = new Set(frames.map(({ body }) => body.length - (body[at] as number))).size === 1;
    if (!isFree(at) || groups.size < 2 || groups.size > most || isLength) continue;
    // Further back, a byte that is new in every message and explains no size is only an argument.
    if (at > firstFree + 1 && groups.size === distinct && disorder(groups) === unsorted) continue;
    const isInText = frames.every(({ body }) =>
      /^[ -~]{4}\d$/.test(body.toString('latin1', Math.max(at - 4, 0), at + 1)),
    );
    if (isInText) continue;
    const cost = disorder(groups) + groups.size * 0.9 + at;
    if (cost < (best?.cost ?? Infinity)) best = { at, cost };
  }
  if (!best) return undefined;
  // A code in capitals is taken whole.
  for (const [charset, capital] of [
    ['latin1', /[A-Z]/],
    ['cp037', /[\xc1-\xc9\xd1-\xd9\xe2-\xe9]/],
  ] as const) {
    const isCapital = (at: number): boolean =>
      at >= 0 &&
      at < shortest &&
      isFree(at) &&
      frames.every(({ body }) => capital.test(body.toString('latin1', at, at + 1)));
    if (!isCapital(best.at)) continue;
    let [at, end] = [best.at, best.at + 1];
    const size = groupsBy(frames, { at, width: 1 }).size;
    while (isCapital(at - 1) && end - at < LONGEST_CODE) at--;
    while (isCapital(end) && end - at < LONGEST_CODE && groupsBy(frames, { at, width: end + 1 - at }).size <= size + 1)
      end++;
    return { at, width: end - at, charset };
  }
  return { at: best.at, width: 1 };
}

function tagField({ width, charset }: Tag, bytes: Buffer): [label: string, code: Code] {
  const hex = bytes.toString('hex');
  if (!charset) {
    return [
      hex.toUpperCase(),
      call('field.constant', field.constant, new Code('field.u8', field.u8), new Code(`0x${hex}`, bytes[0])),
    ];
  }
  const { value } = field.text(width, { encoding: charset }).decode(bytes);
  return [
    titled(value),
    call('field.constant', field.constant, textField(width, charset), latin1(Buffer.from(value, 'latin1'))),
  ];
}

function idField({ width, form }: BinaryId, isReply: boolean): Code {
  const name = width === 1 ? 'u8' : (`u${width * 8}${form}` as 'u16be');
  const plain =
    form === 'bytes'
      ? call('field.bytes', field.bytes, width)
      : form === 'be' || form === 'le'
        ? new Code(`field.${name}`, field[name])
        : textField(width, form);
  return isReply ? call('field.echo', field.echo, plain) : plain;
}

/** Types of binary message, or of records in columns. A field that has no better name is named after its offset. */
export function binaryKinds({ frames, isReply, id, carriesId }: Side): Kind[] {
  const idAt = (isReply ? id?.replyAt : id?.requestAt) ?? Infinity;
  const idEnd = idAt + (id?.width ?? 0);
  const filled = frames.filter(({ body }) => body.length > 0);
  // Without a tag, or with a short message, there must still be a type that has room for the id.
  const tag = findTag(filled, (at) => at < idAt || at >= idEnd);
  const groups = [...(tag ? groupsBy(filled, tag).values() : filled.length > 0 ? [filled] : [])].flatMap((group) => {
    const sizes = groupedBy(group, ({ body }) => Math.min(body.length, id ? idEnd : 0));
    return group.some(carriesId) ? [...sizes.values()] : [group];
  });
  const kinds = groups.map((group): Kind => {
    const bodies = group.map(({ body }) => body);
    const [first] = bodies as [Buffer];
    const hasId = bodies.every(({ length }) => length >= idEnd) && group.some(carriesId);
    const [label = '', code] = tag ? tagField(tag, first.subarray(tag.at, tag.at + tag.width)) : [];
    const marked = [
      ...(tag && code ? [{ name: 'type', at: tag.at, end: tag.at + tag.width, code }] : []),
      ...(id && hasId ? [{ name: 'id', at: idAt, end: idEnd, code: idField(id, isReply) }] : []),
    ].sort((one, other) => one.at - other.at);
    const layout: Record<string, Code> = {};
    const add = (runs: readonly Run[]): void => {
      for (const run of runs) layout[`${run.name}${run.at}`] = run.code;
    };
    let at = 0;
    for (const one of marked) {
      add(runsIn(bodies, at, one.at));
      [layout[one.name], at] = [one.code, one.end];
    }
    add(runsIn(bodies, at, bodies.every(({ length }) => length === first.length) ? first.length : undefined));
    return { label, frames: group, layout, hasId };
  });
  const empty = frames.filter(({ body }) => body.length === 0);
  if (empty.length === 0) return kinds;
  // What has neither tag nor id may have any size, and then an empty message is one of them.
  const [only] = kinds;
  if (!tag && only && kinds.length === 1 && !only.hasId) {
    const charset = charsetOf(filled.map(({ body }) => body));
    const code = charset ? textField('rest', charset) : call('field.bytes', field.bytes, 'rest');
    return [{ ...only, frames, layout: { [charset ? 'text' : 'bytes']: code } }];
  }
  return [...kinds, { label: 'Empty', frames: empty, layout: {}, hasId: false }];
}
