import { type Fields, getField, isRecord, type Message, setField } from '../../base/message-value.js';
import { show, showPath } from '../../base/show.js';
import { messageOf } from '../../base/wirefake-error.js';
import { FieldError } from '../../codec/field-error.js';
import { fromJson, toJson } from '../../codec/json.js';
import type { RequestType } from '../../codec/message-type.js';
import { sampleOf } from '../../codec/sample.js';
import { type Shape, unfolded, visibleFields } from '../../codec/shape.js';
import { UsageError } from '../usage-error.js';

const NUMBER = /^(0x[\da-f]+|[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?)$/i;

function parseJson(what: string, text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new UsageError(`${what} is not JSON: ${messageOf(error)}`);
  }
}

/** A value as it is typed in a shell. The declaration says what it is, so `007` stays text in a text field. */
function typedValue(name: string, text: string, given: Shape | undefined): unknown {
  const shape = unfolded(given);
  if (text === 'null' && shape?.nullable && shape.kind !== 'text') return null;
  const refuse = (wanted: string): never => {
    throw new UsageError(`${name} must be ${wanted}, got ${show(text)}`);
  };
  switch (shape?.kind) {
    case 'integer':
    case 'float':
      return NUMBER.test(text) ? Number(text) : refuse('a number');
    case 'bigint':
      return /^(0x[\da-f]+|-?\d+)$/i.test(text) ? BigInt(text) : refuse('a whole number');
    case 'bool':
      return text === 'true' || (text !== 'false' && refuse('true or false'));
    case 'bytes':
      return text.replace(/^0x/i, '');
    case 'array':
      if (text.startsWith('[')) return parseJson(name, text);
      return text === '' ? [] : text.split(',').map((item, at) => typedValue(`${name}[${at}]`, item, shape.item));
    case 'struct':
      return parseJson(name, text);
    case 'unknown':
    case undefined:
      return /^[[{]/.test(text) ? parseJson(name, text) : text;
    default:
      return text;
  }
}

function assign(fields: Fields, shape: Shape, name: string, text: string, before: string): void {
  if (shape.kind !== 'struct') {
    // Names that no declaration lists may hold dots themselves, as HL7's do.
    setField(fields, name, typedValue(before + name, text, undefined));
    return;
  }
  const known = visibleFields(shape);
  const whole = known.find((field) => field.name === name);
  const outer = known.find((field) => name.startsWith(`${field.name}.`) && /struct|unknown/.test(field.shape.kind));
  if (whole) setField(fields, name, typedValue(before + name, text, whole.shape));
  else if (outer) {
    const given = getField(fields, outer.name);
    const inner = isRecord(given) ? given : {};
    setField(fields, outer.name, inner);
    assign(inner, unfolded(outer.shape), name.slice(outer.name.length + 1), text, `${before}${outer.name}.`);
  } else {
    const names = known.map((field) => before + field.name).join(', ');
    throw new UsageError(`${before}${name} is no field; ${names ? `the fields are ${names}` : 'there are none'}`);
  }
}

/** The request that arguments spell out: `NAME=VALUE` for one field, or a JSON object for several. */
export function requestFromArguments(type: RequestType, words: readonly string[]): Message {
  const fields: Fields = {};
  for (const word of words) {
    const equals = word.indexOf('=');
    if (word.trimStart().startsWith('{')) {
      for (const [name, value] of Object.entries(parseJson(show(word), word) as Fields)) setField(fields, name, value);
    } else if (equals > 0) assign(fields, type.shape, word.slice(0, equals), word.slice(equals + 1), '');
    else throw new UsageError(`expected NAME=VALUE or a JSON object, got ${show(word)}`);
  }
  // A request's own echo is its transaction id, which says nothing that a user would care to type.
  const [id, ...others] = type.echoes.flat();
  if (id !== undefined && others.length === 0 && getField(fields, id) === undefined) {
    const shape = visibleFields(type.shape).find(({ name }) => name === id)?.shape;
    setField(fields, id, shape ? toJson(sampleOf(shape)) : 0);
  }
  const { $type = type.$type } = fields;
  if ($type !== type.$type) throw new UsageError(`the JSON has the $type ${show($type)}, and not ${type.$type}`);
  try {
    return fromJson({ ...fields, $type }, type.shape) as Message;
  } catch (error) {
    throw error instanceof FieldError ? new UsageError(`${showPath(error.path)}: ${error.message}`) : error;
  }
}
