import path from 'node:path';
import { type Fields, getPath, isMessage, type Message } from '../../base/message-value.js';
import { isEchoed } from '../../client/is-echoed.js';
import type { RequestType } from '../../codec/message-type.js';
import type { CarriedProtocol } from '../../fake-server/connections/transport.js';
import { stringSource, valueSource } from '../../importers/source-text.js';
import { type Answer, isFault } from '../../match-server/answer.js';
import { whereSource } from '../stub-source.js';
import type { FakeFile } from './fake-file.js';
import { Names } from './names.js';

/** An exchange that is over. Its messages are copies, which may be changed. */
export interface Played {
  readonly type: RequestType;
  readonly request: Message;
  readonly answer: Answer;
}

function remove(message: Message, steps: readonly string[]): void {
  const parent = getPath(message, steps.slice(0, -1));
  if (typeof parent === 'object' && parent !== null) delete (parent as Fields)[steps.at(-1) as string];
}

/** What a tape would redact or ignore by default, such as HTTP's credentials, has no place in a test either. */
function dropPrivate({ transport }: CarriedProtocol, message: Message): void {
  const { redact = [], ignore = [] } = transport?.tapeFields ?? {};
  for (const name of [...redact, ...ignore]) remove(message, name.split('.'));
}

function answerSource(answer: Answer, played: Played, protocol: CarriedProtocol, names: Names): string {
  const write = (inner: Answer): string => answerSource(inner, played, protocol, names);
  if (Array.isArray(answer)) return `[${answer.map(write).join(', ')}]`;
  if (isMessage(answer)) {
    const { echoes = [] } = played.type.replies.find(({ $type }) => $type === answer.$type) ?? {};
    // The application's next request will have other ids.
    for (const echo of echoes) if (isEchoed(echo, answer, played.request)) remove(answer, echo);
    dropPrivate(protocol, answer);
    return names.message(answer, played.type);
  }
  if (!isFault(answer)) return names.imported('noReply', 'wirefake');
  const { $fault, answer: inner, ...settings } = answer;
  const values = Object.values(settings).map(valueSource);
  const acted = inner === undefined ? [] : [write(inner)];
  if ($fault === 'closeSocket') return `${names.imported($fault, 'wirefake/http')}(${values.join(', ')})`;
  const named = $fault === 'trickle' || $fault === 'corrupt';
  const given = $fault === 'delay' ? [...values, ...acted] : [...acted, ...(named ? [valueSource(settings)] : values)];
  return `${names.imported('fault', 'wirefake')}.${$fault}(${given.join(', ')})`;
}

/** The protocol: that of the fake's file, or else a ready-made one, whose module exports it under its own name. */
function protocolSource(protocol: CarriedProtocol, file: FakeFile | undefined, names: Names): string | undefined {
  const steps = file?.exportOf(protocol);
  if (file && steps) {
    // What CommonJS exports as a whole is the default export to an importer.
    const [first = 'default', ...rest] = /^\d/.test(steps[0] ?? '') ? ['default', ...steps] : steps;
    names.imported(`${first} as served`, file.specifierOf(file.path));
    return `served${rest.map((step) => `[${stringSource(step)}]`).join('')}.protocol`;
  }
  const from = protocol.requests[0]?.presentation?.stubHints?.from;
  // As `wirefake serve iso8583` makes it.
  const call = protocol.name === 'iso8583' ? "({ version: 'mti' })" : '';
  return from && `${names.imported(protocol.name, from)}${call}`;
}

/** A test that expects these exchanges, to be saved beside the fake's file. Undefined if it cannot name the protocol. */
export function testSource(
  protocol: CarriedProtocol,
  exchanges: readonly Played[],
  file: FakeFile | undefined,
): { name: string; text: string } | undefined {
  const names = new Names({ protocol, file, beside: true });
  for (const name of ['beExpect', 'withFake']) names.imported(name, 'wirefake');
  const spoken = protocolSource(protocol, file, names);
  if (!spoken) return undefined;
  const expectations = exchanges.map((played) => {
    const { type, request, answer } = played;
    const reply = answerSource(answer, played, protocol, names);
    return `beExpect(ctx, ${names.request(type)}, ${reply}${whereSource(type, request, true)});`;
  });
  const calls = exchanges.map(({ type, request, answer }) => {
    dropPrivate(protocol, request);
    const call = `ctx.call(${names.message(request, type)})`;
    // After a fault or noReply the call fails, or waits for the end of the test.
    return isMessage(answer) ? `await ${call};` : `${call}.catch(() => {});`;
  });
  const body = [
    ...expectations,
    '',
    '// These calls stand for your application. Give it ctx.host and ctx.port.',
    ...calls,
  ];
  const lines = [
    "import { test } from 'node:test';",
    ...names.imports,
    '',
    `test(${stringSource(`the application talks to ${protocol.name}`)}, () =>`,
    `  withFake(${spoken}, async (ctx) => {`,
    ...body.map((line) => line && `    ${line}`),
    '  }));',
  ];
  const base = file ? path.parse(file.path).name : protocol.name;
  const extension = file?.typed ? path.extname(file.path) : '.mjs';
  return { name: `${base}.saved.test${extension}`, text: `${lines.join('\n')}\n` };
}
