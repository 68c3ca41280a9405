import { defineProtocol, field, framing, message } from 'wirefake';

// The git:// protocol, version 2, as far as listing refs. A packet's length is four hex digits that count themselves.

const length = field.digits(4, { radix: 16, lowerCase: true });
const packet = { prefix: length, counts: 'itself' } as const;
const line = field.sized(field.text('rest'), packet);
const linesUntil = (until: string) => field.array(line, { until });

const ref = field.struct({ id: field.text({ until: ' ' }), name: field.text({ until: '\n' }) });

export const Capabilities = message('Capabilities', {
  version: field.constant(line, 'version 2\n'),
  offered: linesUntil('0000'),
});
export const Refs = message('Refs', { refs: field.array(field.sized(ref, packet), { until: '0000' }) });
export const Refused = message('Refused', { reason: field.sized(field.between('ERR ', field.text('rest')), packet) });

const target = field.struct({ path: field.cstring(), parameters: field.array(field.cstring(), 'rest') });

export const Open = message(
  'Open',
  { target: field.sized(field.between('git-upload-pack ', target), packet) },
  { replies: [Capabilities, Refused] },
);
export const ListRefs = message(
  'ListRefs',
  {
    command: field.constant(line, 'command=ls-refs\n'),
    capabilities: linesUntil('0001'),
    arguments: linesUntil('0000'),
  },
  { replies: [Refs] },
);
export const Done = message('Done', { flush: field.constant(length, 0) });

export const git = defineProtocol({ name: 'git', framing: framing.selfDelimiting(), requests: [Open, ListRefs, Done] });
