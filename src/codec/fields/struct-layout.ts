import type { Checks } from '../../base/check-options.js';
import { isRecord } from '../../base/message-value.js';
import { show } from '../../base/show.js';
import { messageOf } from '../../base/wirefake-error.js';
import { bytesOf, codecOf, type FieldCodec, type Signature } from '../field.js';
import type { Presence, Shape } from '../shape.js';
import type { Layout } from './struct-types.js';

export interface Member {
  readonly name: string;
  readonly codec: FieldCodec;
  readonly hidden: boolean;
}

/** COBOL often keeps a count in a packed or zoned field. */
function isWhole(shape: Shape): boolean {
  return shape.kind === 'decimal' ? shape.scale === 0 : ['integer', 'bigint', 'unknown'].includes(shape.kind);
}

function checkPlace({ name, codec }: Member, earlier: readonly Member[], checks: Checks): void {
  if (name === '$type') checks.fail('$type names the message, so no field can have that name');
  // Conditional fields may be alternatives, of which only one takes the rest.
  const greedy = earlier.find(
    (other) => other.codec.tail === 'rest' && !(other.codec.conditional && codec.conditional),
  );
  if (greedy) checks.fail(`${greedy.name} takes the rest of the message, so ${name} cannot follow it`);
  const previous = earlier.at(-1);
  if (previous?.codec.tail === 'optional' && (codec.presence !== 'optional' || !codec.tail)) {
    checks.fail(`${previous.name} is there only if bytes are left, so ${name} after it must be optional too`);
  }
  for (const { name: from, tags } of codec.sources ?? []) {
    const source = earlier.find((member) => member.name === from && !member.hidden);
    if (!source || !(tags || isWhole(source.codec.shape))) {
      const [what, kind] = tags ? ['tag', 'field'] : ['size', 'numeric field'];
      checks.fail(`${name} takes its ${what} from ${show(from)}, which must be an earlier ${kind}`);
    }
    // A field that leans on others in its turn cannot be tried alone.
    if (source.codec.conditional || source.codec.sources?.length) continue;
    for (const tag of tags ?? []) {
      try {
        bytesOf(source.codec, tag);
      } catch (error) {
        checks.fail(`${name} has the tag ${show(tag)}, which ${from} cannot hold: ${messageOf(error)}`);
      }
    }
  }
}

/** The fields of a layout in wire order, checked. */
export function membersOf(layout: Layout, checks: Checks): Member[] {
  if (!isRecord(layout)) checks.fail(`the fields must be an object, got ${show(layout)}`);
  if (Object.getPrototypeOf(layout)?.codec) {
    checks.fail(`in an object literal __proto__ sets the prototype; write ['__proto__'] to name a field so`);
  }
  const members: Member[] = [];
  for (const [name, given] of Object.entries(layout)) {
    const codec = codecOf(given, name, checks);
    const member = { name, codec, hidden: codec.presence === 'hidden' };
    checkPlace(member, members, checks);
    members.push(member);
  }
  // The written order is gone before the object reaches us, so a warning is all that can be given.
  const numbered = members.filter(({ name }) => /^(0|[1-9]\d*)$/.test(name));
  if (numbered.length > 0 && numbered.length < members.length) {
    const order = members.map(({ name }) => name).join(', ');
    process.emitWarning(`JavaScript puts whole-number keys first, so these fields lie in the order ${order}`, {
      code: 'WIREFAKE_FIELD_ORDER',
    });
  }
  return members;
}

function presenceOf({ presence = 'required' }: FieldCodec, isSource: boolean): Presence {
  return isSource && presence === 'required' ? 'filled' : presence;
}

type Constants = Pick<FieldCodec, 'signature' | 'lateConstants'>;

/** The constants of a field that lies at `start`, or at no fixed offset. */
export function constantsAt(
  { signature = [], lateConstants = [] }: Constants,
  start: number | undefined,
): { signature: Signature[]; lateConstants: string[] } {
  if (start !== undefined) {
    return {
      signature: signature.map((one) => ({ ...one, offset: start + one.offset })),
      lateConstants: [...lateConstants],
    };
  }
  return { signature: [], lateConstants: [...signature.map(({ bytes }) => bytes.toString('hex')), ...lateConstants] };
}

/** What a struct takes from its members: its sizes, its constants and its shape. */
export function summarise(members: readonly Member[]): Omit<FieldCodec, 'read' | 'write'> {
  const signature: Signature[] = [];
  const lateConstants: string[] = [];
  let size: number | undefined = 0;
  for (const { codec } of members) {
    const placed = constantsAt(codec, size);
    signature.push(...placed.signature);
    lateConstants.push(...placed.lateConstants);
    size = size === undefined || codec.size === undefined ? undefined : size + codec.size;
  }
  const sources = members.flatMap(({ codec }) => codec.sources ?? []).map(({ name }) => name);
  const fields = members.map(({ name, codec }) => ({
    name,
    presence: presenceOf(codec, sources.includes(name)),
    shape: codec.shape,
  }));
  const visible = members.filter(({ hidden }) => !hidden);
  return {
    shape: { kind: 'struct', wire: 'struct', fields },
    size,
    minSize: members.reduce((sum, { codec }) => sum + codec.minSize, 0),
    presence: visible.length > 0 && visible.every(({ codec }) => codec.presence === 'filled') ? 'filled' : 'required',
    // Even an optional last member claims whatever follows the struct.
    tail: members.some(({ codec }) => codec.tail) ? 'rest' : undefined,
    signature,
    lateConstants,
  };
}
