import { count } from '../../../base/show.js';
import { commentSource } from '../../source-text.js';
import { extentOf, itemsOf, leastOf, type RecordLayout } from '../layout/item.js';
import { nameOf } from '../read/entry.js';
import { type Code, call, literal, mentions, print } from './code.js';
import { conditionsCode } from './conditions.js';
import { Keys } from './keys.js';
import { camelCase, Names, pascalCase, wordsOf } from './names.js';
import { recordCode, type Writing } from './record-code.js';

/** What the fake is made of. A record that is on both sides is a commarea. */
export interface Service {
  readonly name: string;
  readonly sources: readonly string[];
  readonly records: readonly RecordLayout[];
  readonly requests: readonly RecordLayout[];
  readonly replies: readonly RecordLayout[];
  readonly framing: Code;
}

export interface FakeSource {
  readonly source: string;
  /** The messages that each record became, and the prefix that its fields lost. */
  readonly messages: ReadonlyMap<RecordLayout, { request?: string; reply?: string; prefix: string }>;
}

export function sizeText({ root }: RecordLayout): string {
  const [least, most] = [leastOf(root), extentOf(root)];
  return `${least < most ? `${least} to ` : ''}${count(most, 'byte')}`;
}

function stubLines(request: string, reply: string, isCommarea: boolean): string[] {
  const lines: string[] = [];
  const line = `  beStub(ctx, ${request}, (request) => ${reply}(request));`;
  if (!isCommarea) print(call('beStub', 'ctx', request, `${reply}()`), '  ', '', ';', lines);
  else if (line.length <= 120) lines.push(line);
  else lines.push(`  beStub(ctx, ${request}, (request) =>`, `    ${reply}(request),`, '  );');
  return lines;
}

export function fakeSource(service: Service, writing: Writing): FakeSource {
  const { records, requests, replies } = service;
  const [asked, answered] = [new Set(requests), new Set(replies)];
  const names = Names.forVariables();
  const lines: string[] = [];
  const declare = (name: string, code: Code, after = ''): void =>
    print(code, '', `export const ${name} = `, `${after};`, lines);

  const plans = records.map((record) => {
    const own = names.take(pascalCase(wordsOf(record.name)), 'Record');
    const request = asked.has(record) ? own : undefined;
    const reply = !answered.has(record) ? undefined : request ? names.take(`${own}Reply`, '') : own;
    const keys = new Keys(record.root);
    return {
      record,
      own,
      request,
      reply,
      keys,
      prefix: keys.prefix,
      fields: names.take(camelCase([own, 'fields']), ''),
    };
  });
  const messages = new Map(plans.map((plan) => [plan.record, plan]));
  const protocol = names.take(camelCase(wordsOf(service.name)), 'Protocol');

  let needsEncoding = false;
  for (const { record, keys, fields } of plans) {
    const without = keys.prefix && `, without the prefix ${keys.prefix}`;
    lines.push('', commentSource(`${record.name}: ${sizeText(record)}${without}`));
    for (const { entry, offset, size } of record.renames) {
      lines.push(
        commentSource(`${nameOf(entry)} (level 66) is another name for ${count(size, 'byte')} at offset ${offset}`),
      );
    }
    const layout = recordCode(record.root, keys, writing);
    needsEncoding ||= mentions(layout, 'encoding');
    print(layout, '', `const ${fields} = `, ';', lines);
    for (const item of itemsOf(record.root)) {
      const code = item.conditions.length > 0 && conditionsCode(item, keys, writing);
      if (!code) continue;
      lines.push('', commentSource(`The levels 88 of ${nameOf(item.entry)}`));
      declare(names.take(pascalCase([...keys.words(nameOf(item.entry)), 'values']), ''), code, ' as const');
    }
  }

  lines.push('');
  const replyNames = replies.map((record) => messages.get(record)?.reply as string);
  for (const { own, request, reply, fields } of plans) {
    const name = reply ?? (request ? undefined : own);
    if (name) declare(name, call('message.record', literal(name), fields));
  }
  const stubs = requests.flatMap((record) => {
    const { request = '', reply, fields } = messages.get(record) as (typeof plans)[number];
    const ordered = [...new Set([reply ?? (replyNames[0] as string), ...replyNames])];
    declare(
      request,
      call('message.record', literal(request), fields, { members: [{ key: 'replies', value: { items: ordered } }] }),
    );
    return stubLines(request, ordered[0] as string, reply !== undefined);
  });

  lines.push('');
  const members = [
    { key: 'name', value: literal(service.name) },
    { key: 'framing', value: service.framing },
    { key: 'requests', value: { items: requests.map((record) => messages.get(record)?.request as string) } },
  ];
  declare(protocol, call('defineProtocol', { members, tall: true }));
  lines.push(
    '',
    '// What `wirefake serve` runs. A field that a reply leaves out gets its VALUE, or else spaces or zeros.',
  );
  const body = [...lines, `export default defineFake(${protocol}, (ctx) => {`, ...stubs, '});', ''];

  const head = [
    commentSource(`Imported from ${service.sources.join(', ')} by wirefake. This file is yours to edit.`),
    "import { beStub, defineFake, defineProtocol, field, framing, message } from 'wirefake';",
    ...(needsEncoding ? ['', `const encoding = '${writing.dialect.encoding}';`] : []),
  ];
  return { source: [...head, ...body].join('\n'), messages };
}
