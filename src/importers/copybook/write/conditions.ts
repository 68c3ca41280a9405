import { messageOf } from '../../../base/wirefake-error.js';
import type { Item } from '../layout/item.js';
import { type Literal, nameOf } from '../read/entry.js';
import { type Code, literal, type Member } from './code.js';
import type { Keys } from './keys.js';
import { camelCase, Names } from './names.js';
import type { Writing } from './record-code.js';

/** The levels 88 of an item, each as the value that the field would hold: one, a list, or `{ from, to }`. */
export function conditionsCode(item: Item, keys: Keys, { values, warn }: Writing): Code | undefined {
  const storage = item.storage ?? values.asText(item.size);
  const read = (given: Literal): unknown => values.read(values.bytesOf(given, storage), storage) ?? null;
  const names = Names.forKeys();
  const members = item.conditions.flatMap((entry): Member[] => {
    const list = (entry.values ?? []).flatMap(({ from, to }) => {
      try {
        return [to ? { from: read(from), to: read(to) } : read(from)];
      } catch (error) {
        warn(entry, `a value of ${nameOf(entry)} is left out: ${messageOf(error)}`);
        return [];
      }
    });
    if (list.length === 0) return [];
    const key = names.take(camelCase(keys.words(nameOf(entry))), 'Value');
    return [{ key, value: literal(entry.values?.length === 1 ? list[0] : list) }];
  });
  return members.length > 0 ? { members, tall: true } : undefined;
}
