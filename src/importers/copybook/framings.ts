import { argumentChecks } from '../../base/check-options.js';
import type { framingNames } from './choices.js';
import { extentOf, leastOf, type RecordLayout } from './layout/item.js';
import { refusal, type Warn } from './read/token.js';
import type { Roles } from './roles.js';
import { type Code, call } from './write/code.js';

interface NamedFraming {
  readonly words: string;
  /** The largest record that it carries. */
  readonly most: number;
  code(roles: Roles): Code;
}

function prefixed(length: string): () => Code {
  return () => call('framing.lengthPrefixed', { members: [{ key: 'length', value: `field.${length}` }] });
}

function fixed(side: readonly RecordLayout[], flag: string): Code {
  const [first] = side as [RecordLayout];
  const checks = argumentChecks('import');
  for (const { name, root } of side) {
    if (leastOf(root) < extentOf(root)) checks.fail(`${name} varies in size, so --framing fixed needs --padded`);
    if (extentOf(root) === extentOf(first.root)) continue;
    checks.fail(`${first.name} and ${name} differ in size, so --framing fixed needs ${flag} to choose`);
  }
  return `framing.fixed(${extentOf(first.root)})`;
}

export type FramingName = (typeof framingNames)[number];

const framings: Record<FramingName, NamedFraming> = {
  length2: { words: 'a two-byte big-endian length', most: 0xffff, code: prefixed('u16be') },
  length4: { words: 'a four-byte big-endian length', most: Infinity, code: prefixed('u32be') },
  rdw: { words: 'a record descriptor word', most: 0xffff - 4, code: () => 'framing.rdw()' },
  fixed: {
    words: 'a fixed size, with nothing between records',
    most: Infinity,
    code(roles) {
      const [requests, replies] = [fixed(roles.requests, '--request'), fixed(roles.replies, '--reply')];
      if (requests === replies) return requests;
      return { members: Object.entries({ requests, replies }).map(([key, value]) => ({ key, value })) };
    },
  },
  'until-end': {
    words: 'one record each way, up to the end of the connection',
    most: Infinity,
    code: () => 'framing.untilEnd()',
  },
};

/** The framing of that name. With none it is a two-byte length, or a longer one if a record never fits in that. */
export function chooseFraming(name: FramingName | undefined, roles: Roles, warn: Warn): { words: string; code: Code } {
  const { words, most, code } = framings[name ?? 'length2'];
  for (const { name: record, root } of new Set([...roles.requests, ...roles.replies])) {
    if (extentOf(root) <= most) continue;
    const cause = `${record} takes up to ${extentOf(root)} bytes, and ${words} allows ${most}`;
    if (leastOf(root) <= most) warn(root.entry, `${cause}; --framing length4 allows all`);
    else if (name) throw refusal(root.entry, `${cause}; use --framing length4`);
    else {
      warn(root.entry, `${cause}, so the length has four bytes`);
      return chooseFraming('length4', roles, warn);
    }
  }
  return { words, code: code(roles) };
}
