import type { Checks } from '../../base/check-options.js';
import { type Fields, getField, isRecord, type Message, setField } from '../../base/message-value.js';
import { show, showPath } from '../../base/show.js';
import { toJson } from '../../codec/json.js';
import type { RequestType } from '../../codec/message-type.js';
import { type Shape, visibleFields } from '../../codec/shape.js';

type Path = readonly (string | number)[];

/** Gives the JSON for `{ "$from": source }`. `at` is its place in the message that holds it. */
type Copy = (source: string, fallback: unknown, at: Path) => unknown;

function stepsOf(path: string): string[] {
  return path.replace(/\[(\d+)\]/g, '.$1').split('.');
}

/** The value at a path such as `lines[0].amount`. A name may have dots in it, as `PID-5.1` has. */
function valueAt(value: unknown, path: string): unknown {
  if (typeof value !== 'object' || value === null) return undefined;
  if (Object.hasOwn(value, path)) return getField(value, path);
  const [, first, index, rest = ''] = /^(?:([^.[]+)|\[(\d+)\])\.?(.*)$/s.exec(path) ?? [];
  const inner = getField(value, first ?? index ?? path);
  return rest ? valueAt(inner, rest) : inner;
}

function joined(parts: unknown, copy: Copy, at: Path, checks: Checks): string {
  if (!Array.isArray(parts)) checks.fail(`$join needs a list of texts and copies, got ${show(parts)}`);
  const texts = parts.map((part) => {
    const json = substitute(part, copy, at, checks) ?? '';
    const plain = isRecord(json) ? (json.$bigint ?? json.$bytes ?? json.$date) : json;
    return typeof plain === 'object' || plain === undefined
      ? checks.fail(`$join cannot make text of ${show(json)}`)
      : plain;
  });
  return texts.join('');
}

function substitute(json: unknown, copy: Copy, at: Path, checks: Checks): unknown {
  if (Array.isArray(json)) return json.map((item, index) => substitute(item, copy, [...at, index], checks));
  if (!isRecord(json) || '$object' in json) return json;
  if ('$join' in json) {
    checks.keys(json, ['$join']);
    return joined(json.$join, copy, at, checks);
  }
  if ('$from' in json) {
    checks.keys(json, ['$from', 'default']);
    if (typeof json.$from !== 'string') checks.fail(`$from must name a field of the request, got ${show(json.$from)}`);
    return copy(json.$from, json.default, at);
  }
  const base = '$type' in json ? [] : at;
  const fields: Fields = {};
  for (const [name, inner] of Object.entries(json))
    setField(fields, name, substitute(inner, copy, [...base, name], checks));
  return fields;
}

/** The JSON of a reply, with each `$from` replaced by the request's value. */
export function withCopies(json: unknown, request: Message, checks: Checks): unknown {
  const copy: Copy = (source, fallback) => {
    const value = valueAt(request, source);
    if (value !== undefined) return toJson(value);
    return fallback !== undefined
      ? fallback
      : checks.fail(`this ${request.$type} has no ${show(source)} to copy; give a "default"`);
  };
  return substitute(json, copy, [], checks);
}

/** The shape of the field that is copied. Throws if no request of the type can have it. */
function sourceShape(type: RequestType, source: string, checks: Checks): Shape {
  const reason = type.checkName?.(source) && type.checkName(stepsOf(source)[0] as string);
  if (reason) checks.fail(`$from names ${source}: ${type.checkName?.(source)}`);
  let { shape } = type;
  for (const step of visibleFields(shape).some(({ name }) => name === source) ? [source] : stepsOf(source)) {
    if (shape.kind === 'unknown') break;
    const fields = visibleFields(shape);
    const inner =
      shape.kind === 'array' && /^\d+$/.test(step) ? shape.item : fields.find(({ name }) => name === step)?.shape;
    const known = fields.length > 0 ? `; the fields are ${fields.map(({ name }) => name).join(', ')}` : '';
    shape = inner ?? checks.fail(`$from names ${source}, which is no field of ${type.$type}${known}`);
  }
  return shape;
}

/**
 * The JSON of a reply as it would be for a made-up request, to try it before any has come. `doubtful` has the
 * fields that it copies, whose made-up value may be refused where a real one would not.
 */
export function withSamples(
  json: unknown,
  type: RequestType,
  sampleOf: (shape: Shape) => unknown,
  checks: Checks,
): { json: unknown; doubtful: string[] } {
  const doubtful: string[] = [];
  const copy: Copy = (source, _, at) => {
    const shape = sourceShape(type, source, checks);
    doubtful.push(showPath(at));
    const sample = sampleOf(shape);
    return sample === undefined ? undefined : toJson(sample);
  };
  return { json: substitute(json, copy, [], checks), doubtful };
}
