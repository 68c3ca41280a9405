import { isDate, isUint8Array } from 'node:util/types';
import { type Fields, getField, getPath, isRecord, type Message, setField } from '../base/message-value.js';
import { echoedValue, fillEchoes } from '../codec/fields/echo.js';
import { UNUSED } from '../codec/fields/record/unused.js';
import type { AnyMessageType, RequestType } from '../codec/message-type.js';
import { sampleOf } from '../codec/sample.js';
import { type Shape, visibleFields } from '../codec/shape.js';
import { identifierSource, valueSource } from '../importers/source-text.js';

/** A longer value makes a stub that nobody can read, and is left out of it. */
const LONGEST_VALUE = 200;
const stubNames = new Set(['beStub', 'ctx', 'noReply']);

/** The variable that a type is likely to be held in. */
function nameSource({ $type }: RequestType): string {
  return identifierSource($type, stubNames);
}

/** Whether a literal can stand for the value, and is short. A custom field may give any object at all. */
function isWritable(value: unknown): boolean {
  const plain = (inner: unknown): boolean => {
    if (typeof inner === 'string' || isUint8Array(inner)) return inner.length <= LONGEST_VALUE;
    if (Array.isArray(inner)) return inner.length <= LONGEST_VALUE && inner.every(plain);
    if (isDate(inner)) return !Number.isNaN(inner.getTime());
    return isRecord(inner)
      ? Object.values(inner).every(plain)
      : inner === undefined || valueSource(inner) !== 'undefined';
  };
  return value !== undefined && plain(value) && valueSource(value).length <= LONGEST_VALUE;
}

/** The fields without those at `paths`, and without those that cannot be written. */
function pattern(fields: object, paths: readonly (readonly string[])[]): Fields {
  const kept: Fields = {};
  for (const [name, value] of Object.entries(fields)) {
    const deeper = paths.filter(([first]) => first === name).map((path) => path.slice(1));
    if (name === UNUSED || deeper.some(({ length }) => length === 0)) continue;
    const inner = isRecord(value) ? pattern(value, deeper) : value;
    if (isRecord(inner) ? Object.keys(inner).length > 0 : isWritable(inner)) setField(kept, name, inner);
  }
  return kept;
}

/** Sample fields for a reply, with each echo that the request cannot fill. `asked` offers the request's own values. */
function sampleReply(shape: Shape, request: Message, path: readonly string[], asked?: Shape): Fields {
  const sample: Fields = {};
  for (const { name, presence, shape: inner } of visibleFields(shape)) {
    const here = [...path, name];
    const echo = inner.wire.startsWith('echo(');
    const parts = inner.kind === 'struct' && presence === 'filled' && !echo ? sampleReply(inner, request, here) : {};
    const needed = echo ? echoedValue(here, request) === undefined : presence === 'required';
    if (!needed && Object.keys(parts).length === 0) continue;
    const twin = asked && visibleFields(asked).find((field) => field.name === name);
    const layout = JSON.stringify(inner);
    const given = getField(request, name);
    const copied = layout === JSON.stringify(twin?.shape) && !layout.includes('echo(') && isWritable(given);
    if (copied) setField(sample, name, given);
    else setField(sample, name, inner.kind === 'struct' ? sampleReply(inner, request, here) : sampleOf(inner));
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

/** The first reply that can be sent as it stands. With none, the first reply, whose fields are for a person to give. */
function answerSource(type: RequestType, request: Message): string {
  const { answer } = type.presentation?.stubHints ?? {};
  if (answer) return answer;
  const drafts = type.replies.flatMap((reply) =>
    [type.shape, undefined].map((asked) => ({ reply, fields: sampleReply(reply.shape, request, [], asked) })),
  );
  const sendable = drafts.find(({ reply, fields }) => canSend(reply, fields, request));
  const draft = sendable ?? drafts[0];
  if (!draft) return 'noReply';
  const todo = sendable && draft.reply.shape.kind !== 'unknown' ? '' : ' /* fill in its fields */';
  return `${nameSource(draft.reply)}(${valueSource(draft.fields)}${todo})`;
}

/** The names that the stub for this request needs in scope, besides `ctx`. */
export function stubImports(type: RequestType, request: Message): string[] {
  const [maker = 'noReply'] = /[^\s()]+(?=\()/.exec(answerSource(type, request)) ?? [];
  return [...new Set(['beStub', nameSource(type), maker])];
}

/** A `beStub` call that would answer this request, for a person to paste and edit. */
export function stubSource(type: RequestType, request: Message): string {
  // An echoed field, such as a transaction id, differs in the next request.
  const echoed = type.replies.flatMap(({ echoes }) => echoes);
  const sources = echoed
    .map((path) => path.from ?? path)
    .map((path) => (getPath(request, path) === undefined ? path.slice(-1) : path));
  const omitted = (type.presentation?.stubHints?.omit ?? []).map((name) => [name]);
  const where = pattern(request, [['$type'], ...sources, ...omitted]);
  const options = Object.keys(where).length > 0 ? `, { where: ${valueSource(where)} }` : '';
  return `beStub(ctx, ${nameSource(type)}, ${answerSource(type, request)}${options});`;
}
