import { copyOf, type Fields, getField, setField } from '../../base/message-value.js';
import type { Source } from '../field.js';
import type { Writer } from '../writer.js';
import type { Member } from './struct-layout.js';
import { wholeFor } from './whole-number.js';

interface User {
  readonly member: Member;
  readonly source: Source;
}

function derive({ member, source }: User, values: Fields, writer: Writer): unknown {
  try {
    return source.of(getField(values, member.name), values, writer);
  } catch {
    // Writing the field fails in the same way, and can tell the offset.
    return source.tags ? source.tags[0] : 0;
  }
}

/**
 * Gives a function that fills in each size or tag that was left out, from the first field that uses it and is there.
 * Gives undefined if the struct has none.
 */
export function sourceFiller(members: readonly Member[]): ((given: Fields, writer: Writer) => Fields) | undefined {
  const all = members.flatMap((member) => (member.codec.sources ?? []).map((source) => ({ member, source })));
  const used = members
    .map((holder) => ({ holder, users: all.filter(({ source }) => source.name === holder.name) }))
    .filter(({ users }) => users.length > 0);
  if (used.length === 0) return undefined;
  return (given, writer) => {
    const values = copyOf(given);
    for (const { holder, users } of used) {
      if (getField(values, holder.name) !== undefined) continue;
      const present = users.find(({ member }) => getField(values, member.name) !== undefined);
      const { member, source } = present ?? (users[0] as User);
      if (!present && (holder.codec.presence === 'optional' || (source.tags && member.codec.presence === 'optional')))
        continue;
      const found = present ? derive(present, values, writer) : (source.tags?.[0] ?? 0);
      setField(values, holder.name, source.tags ? found : wholeFor(holder.codec, found as number));
    }
    return values;
  };
}
