import { messageOf } from '../../../base/wirefake-error.js';
import { type Dialect, spaceOf } from '../layout/dialect.js';
import { extentOf, type Item, itemsOf } from '../layout/item.js';
import type { Storage } from '../layout/storage.js';
import { nameOf } from '../read/entry.js';
import type { Warn } from '../read/token.js';
import { clauseOf } from './clause-text.js';
import { byteCode, type Code, call, literal, type Member } from './code.js';
import { isHidden, type Keys } from './keys.js';
import type { Values } from './values.js';

export interface Writing {
  readonly dialect: Dialect;
  readonly values: Values;
  /** The items whose VALUE tells their record from another. */
  readonly constants: ReadonlySet<Item>;
  readonly warn: Warn;
}

/** The VALUE of a group, and where that group starts. */
interface GroupValue {
  readonly bytes: Buffer;
  readonly offset: number;
}

function storageCode({ name, args }: Storage, { encoding }: Dialect): Code {
  const argument = (given: unknown): Code => {
    if (typeof given !== 'object') return literal(given);
    const entries = Object.entries(given as object);
    return {
      members: entries.map(([key, value]) => ({ key, value: value === encoding ? 'encoding' : literal(value) })),
    };
  };
  return args ? call(`field.${name}`, ...args.map(argument)) : `field.${name}`;
}

function sliceOf(value: GroupValue | undefined, item: Item, size: number): Buffer | undefined {
  const start = item.offset - (value?.offset ?? 0);
  return value?.bytes.subarray(start, start + size);
}

/** The fields of one record, as the object that `message.record` takes. */
export function recordCode(root: Item, keys: Keys, { dialect, values, constants, warn }: Writing): Code {
  /** Runs `work`, and gives up a VALUE that cannot be used. It says nothing of the layout. */
  const tolerant = <Result>({ entry }: Item, work: () => Result): Result | undefined => {
    try {
      return work();
    } catch (error) {
      warn(entry, `the VALUE for ${nameOf(entry)} is left out: ${messageOf(error)}`);
      return undefined;
    }
  };

  const ownBytes = (item: Item): Buffer | undefined => {
    const given = item.entry.values?.[0]?.from;
    const isEdited = item.storage?.name === 'text' && !/[XAN]|^S?[9()\d]+$/.test(item.entry.picture ?? '');
    return tolerant(item, () => {
      if (given?.kind === 'number' && isEdited) throw new Error('a number is not edited into its picture');
      return given && values.bytesOf(given, item.storage ?? values.asText(item.size));
    });
  };

  const filler = (item: Item, storage: Storage, bytes: Buffer | undefined): Code => {
    const size = extentOf(item);
    const byte = bytes?.[0] ?? (item.slack ? 0 : spaceOf(dialect));
    if (!bytes?.some((other) => other !== byte)) {
      return call(
        'field.filler',
        String(size),
        ...(byte ? [{ members: [{ key: 'byte', value: byteCode(byte) }] }] : []),
      );
    }
    const value = bytes.length === size ? tolerant(item, () => values.writing(bytes, storage)) : undefined;
    if (value !== undefined && !Buffer.isBuffer(value))
      return call('field.filler', storageCode(storage, dialect), literal(value));
    return call('field.filler', call('field.bytes', String(size)), literal(Buffer.alloc(size, bytes)));
  };

  const mostByCounter = new Map<Item | undefined, number>();
  for (const { counter, entry } of itemsOf(root)) {
    if (counter) mostByCounter.set(counter, Math.min(entry.occurs?.max ?? 0, mostByCounter.get(counter) ?? Infinity));
  }

  /** A counter that started out of range would spoil every message that leaves its table out. */
  const checkedCount = (item: Item, value: unknown): unknown => {
    const most = mostByCounter.get(item);
    if (most === undefined || Buffer.isBuffer(value) || (Number(value) >= 0 && Number(value) <= most)) return value;
    throw new Error(`it counts a table of at most ${most} items`);
  };

  const elementary = (item: Item, storage: Storage, outer: GroupValue | undefined): Code => {
    const bytes = ownBytes(item) ?? sliceOf(outer, item, item.size);
    if (isHidden(item) && !constants.has(item)) return filler(item, storage, bytes);
    const code = storageCode(storage, dialect);
    const value = bytes && tolerant(item, () => checkedCount(item, values.writing(bytes, storage)));
    if (constants.has(item)) return call('field.constant', code, literal(values.read(bytes as Buffer, storage)));
    const isUsual =
      value === undefined ||
      value === '' ||
      (storage.name !== 'text' && /^0(\.0+)?$/.test(String(value)) && !Buffer.isBuffer(value));
    return isUsual ? code : call('field.initial', code, literal(value));
  };

  const within = (item: Item, outer: GroupValue | undefined): GroupValue | undefined => {
    const bytes = ownBytes(item);
    return bytes ? { bytes, offset: item.offset } : outer;
  };

  const tableSize = (item: Item, max: number): Code => {
    const from = keys.counterPath(item);
    if (from !== undefined) return literal({ max, from, ...(item.padded && { padded: true }) });
    return item.entry.occurs?.dependingOn && !item.padded ? literal({ max }) : String(max);
  };

  const itemCode = (item: Item, outer: GroupValue | undefined): Code => {
    const { storage, entry } = item;
    const whole = entry.occurs && !entry.occurs.dependingOn ? sliceOf(outer, item, extentOf(item)) : undefined;
    // The VALUE of a group may give each item of a table another value.
    const uneven = whole && !whole.equals(Buffer.alloc(whole.length, whole.subarray(0, item.size))) ? whole : undefined;
    if (uneven && isHidden(item)) return filler(item, values.asText(uneven.length), uneven);
    const inner = uneven ? undefined : outer;
    const one = storage
      ? elementary(item, storage, inner)
      : call('field.record', { members: membersOf(item, within(item, inner)), tall: true });
    if (!entry.occurs || isHidden(item)) return one;
    const table = call('field.table', one, tableSize(item, entry.occurs.max));
    return uneven ? call('field.initial', table, literal(uneven)) : table;
  };

  const member = (item: Item, outer: GroupValue | undefined): Member[] => {
    const key = keys.of(item);
    if (key === undefined) return membersOf(item, within(item, outer));
    return [{ key, value: itemCode(item, outer), comment: clauseOf(item) }];
  };

  const membersOf = (group: Item, outer: GroupValue | undefined): Member[] =>
    group.areas.flatMap((area) => {
      const members = area.flatMap((view, at) => member(view, at === 0 ? outer : undefined));
      return area.length > 1 ? [{ value: call('field.overlay', { members, tall: true }) }] : members;
    });

  return { members: member(root, undefined), tall: true };
}
