import { isDeepStrictEqual } from 'node:util';
import { isDate, isUint8Array } from 'node:util/types';
import { type Fields, getField, getPath, isRecord, type Message, setField } from '../base/message-value.js';
import { echoedValue, fillEchoes } from '../codec/fields/echo.js';
import { UNUSED } from '../codec/fields/record/unused.js';
import type { AnyMessageType, RequestType } from '../codec/message-type.js';
import type { Protocol } from '../codec/protocol.js';
import { sampleOf } from '../codec/sample.js';
import { type Shape, visibleFields } from '../codec/shape.js';
import { valueSource } from '../importers/source-text.js';
import type { FakeFile } from './source/fake-file.js';
import { Names } from './source/names.js';

/** A longer value, or more fields, make a stub that nobody can read, and are left out of it. */
const LONGEST_VALUE = 200;
const MOST_FIELDS = 40;

/** Whether a literal can stand for the value, and is short. A custom field may give any object at all. */
function isWritable(value: unknown, longest = LONGEST_VALUE): boolean {
  const plain = (inner: unknown): boolean => {
    if (typeof inner === 'string' || isUint8Array(inner)) return inner.length <= longest;
    if (Array.isArray(inner)) return inner.length <= longest && inner.every(plain);
    if (isDate(inner)) return !Number.isNaN(inner.getTime());
    return isRecord(inner)
      ? Object.values(inner).every(plain)
      : inner === undefined || valueSource(inner) !== 'undefined';
  };
  return value !== undefined && plain(value) && valueSource(value).length <= longest;
}

/** The fields without those at `paths`, and without those that cannot be written. */
function pattern(fields: object, paths: readonly (readonly string[])[], whole: boolean): Fields {
  const kept: Fields = {};
  for (const name of Object.keys(fields).slice(0, whole ? undefined : MOST_FIELDS)) {
    const value = getField(fields, name);
    const deeper = paths.filter(([first]) => first === name).map((path) => path.slice(1));
    if (name === UNUSED || deeper.some(({ length }) => length === 0)) continue;
    const inner = isRecord(value) ? pattern(value, deeper, whole) : value;
    const isUseful = isRecord(inner) ? Object.keys(inner).length > 0 : isWritable(inner, whole ? Infinity : undefined);
    if (isUseful) setField(kept, name, inner);
  }
  return kept;
}

/** Tells whether the request can fill the echo at a path of the reply. Gives undefined where there is no echo. */
function lender({ echoes }: RequestType, request: Message): (path: string[]) => boolean | undefined {
  return (path) => {
    const echo = echoes.find((one) => isDeepStrictEqual([...one], path));
    return echo && echoedValue(echo, request) !== undefined;
  };
}

/** Sample fields for a reply, with each echo that the request cannot fill. `asked` offers the request's own values. */
function sampleReply(
  shape: Shape,
  isLent: (path: string[]) => boolean | undefined,
  request: Message,
  path: readonly string[],
  asked?: Shape,
): Fields {
  const sample: Fields = {};
  for (const { name, presence, shape: inner } of visibleFields(shape)) {
    const here = [...path, name];
    const lent = presence === 'filled' ? isLent(here) : undefined;
    const echo = lent !== undefined;
    const parts =
      inner.kind === 'struct' && presence === 'filled' && !echo ? sampleReply(inner, isLent, request, here) : {};
    const needed = echo ? !lent : presence === 'required';
    if (!needed && Object.keys(parts).length === 0) continue;
    const twin = asked && visibleFields(asked).find((field) => field.name === name);
    const layout = JSON.stringify(inner);
    const given = getField(request, name);
    const copied = layout === JSON.stringify(twin?.shape) && !/(echo|counter)\(/.test(layout) && isWritable(given);
    if (copied) setField(sample, name, given);
    else
      setField(
        sample,
        name,
        inner.kind === 'struct' && !inner.choice ? sampleReply(inner, isLent, request, here) : sampleOf(inner),
      );
  }
  return sample;
}

function canSend(type: RequestType, fields: Fields, request: Message): boolean {
  try {
    (type as Partial<AnyMessageType>).codec?.encode(fillEchoes(type.echoes, { ...fields, $type: type.$type }, request));
    return true;
  } catch {
    return false;
  }
}

/** The reply that the type itself suggests for this request. */
export function suggestedReply(type: RequestType, request: Message): Message | undefined {
  try {
    return type.presentation?.stubHints?.reply?.(request as never);
  } catch {
    return undefined;
  }
}

/** The first reply that can be sent as it stands. With none, the first reply, whose fields are for a person to give. */
function answerSource(type: RequestType, request: Message, names: Names): string {
  const { answer, from } = type.presentation?.stubHints ?? {};
  const suggested = suggestedReply(type, request);
  if (suggested) return names.message(suggested, type);
  if (answer) {
    const [called] = /[\w$]+(?=\()/.exec(answer) ?? [];
    if (called && from) names.imported(called, from);
    return answer;
  }
  const drafts = type.replies.flatMap((reply) =>
    [type.shape, undefined].map((asked) => ({
      reply,
      fields: sampleReply(reply.shape, lender(reply, request), request, [], asked),
    })),
  );
  const sendable = drafts.filter(({ reply, fields }) => canSend(reply, fields, request));
  const draft = sendable.find(({ reply }) => reply.presentation?.refusal !== true) ?? sendable[0] ?? drafts[0];
  if (!draft) return names.imported('noReply', 'wirefake');
  const todo = sendable.length > 0 && draft.reply.shape.kind !== 'unknown' ? '' : ' /* fill in its fields */';
  return names.message({ ...draft.fields, $type: draft.reply.$type }, type, todo);
}

/** The options, after a comma, that make a rule take requests like this one, or with `whole` only the very same. */
export function whereSource(type: RequestType, request: Message, whole = false): string {
  const { match, omit = [] } = type.presentation?.stubHints ?? {};
  // An echoed field, such as a transaction id, differs in the next request.
  const sources = type.replies
    .flatMap(({ echoes }) => echoes)
    .map((path) => path.from ?? path)
    .map((path) => (getPath(request, path) === undefined ? path.slice(-1) : path));
  const chosen = match && !whole ? Object.fromEntries(match.map((name) => [name, getField(request, name)])) : request;
  const numbered = (type.counters ?? []).map(({ path }) => path);
  const where = pattern(
    chosen,
    [['$type'], ...numbered, ...(match ? [] : sources), ...omit.map((name) => [name])],
    whole,
  );
  return Object.keys(where).length > 0 ? `, { where: ${valueSource(where)} }` : '';
}

/** A `beStub` call that would answer this request, for a person to paste and edit. `names` learns what it imports. */
export function stubSource(type: RequestType, request: Message, names: Names = new Names()): string {
  const call = `${names.imported('beStub', 'wirefake')}(ctx, ${names.request(type)}`;
  return `${call}, ${answerSource(type, request, names)}${whereSource(type, request)});`;
}

/** The stub for a request to a fake that is served from `file`, and the imports that the file lacks for it. */
export function offeredStub(
  protocol: Protocol,
  request: Message,
  file: FakeFile | undefined,
): { stub: string; imports: string[] } | undefined {
  const type = protocol.requests.find(({ $type }) => $type === request.$type);
  const names = new Names({ protocol, file });
  return type && { stub: stubSource(type, request, names), imports: names.imports };
}
