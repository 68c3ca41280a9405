import { isUtf8 } from 'node:buffer';
import { isDeepStrictEqual } from 'node:util';
import { definitionChecks } from '../../base/check-options.js';
import { type Fields, getField, isRecord } from '../../base/message-value.js';
import { show } from '../../base/show.js';
import { messageOf } from '../../base/wirefake-error.js';
import { checkTypeName } from '../../codec/declared-type.js';
import { FieldError } from '../../codec/field-error.js';
import type { Flat } from '../../codec/fields/struct-types.js';
import { message } from '../../codec/message.js';
import type { AnyMessageType, DraftOf, MessageType } from '../../codec/message-type.js';
import { readJson } from '../where-readings.js';
import { DEEPEST, formatJson, parseJson } from '../wire/json-text.js';

type Echoing<Value, Echo extends keyof Value> = [Echo] extends [never]
  ? Value
  : Omit<Value, Echo> & Partial<Pick<Value, Echo>>;

/**
 * Declares a WebSocket message that is a JSON object in a text message. It is recognised by its `constants`, such as
 * `{ op: 'subscribe' }`, which are left out of its values.
 */
export function jsonMessage<
  Name extends string,
  Value extends object = Fields,
  const Replies extends readonly AnyMessageType[] = [],
  const Echo extends keyof Value & string = never,
>(
  name: Name,
  constants: Fields,
  options: {
    /** Gives the other fields their type, by a cast or by a schema's `parse`. */
    body?: (body: unknown) => Value;
    /** The messages that may answer this one. Without any, it is one-way. */
    replies?: Replies;
    /** The fields that a reply copies from its request when it leaves them out. */
    echo?: readonly Echo[];
  } = {},
): MessageType<Flat<{ $type: Name } & Value>, Flat<{ $type: Name } & Echoing<Value, Echo>>, DraftOf<Replies[number]>> {
  const checks = definitionChecks(`jsonMessage ${checkTypeName('jsonMessage', name)}`);
  if (!isRecord(constants))
    checks.fail(`the constants must be an object such as { op: 'ping' }, got ${show(constants)}`);
  checks.keys(options, ['body', 'replies', 'echo']);
  const { body = (fields: unknown) => fields as Value, replies, echo } = options;
  checks.callable('body', body);
  const fixed = Object.entries(constants);
  const fixedText = formatJson(constants);
  const wanted = JSON.parse(fixedText) as Fields;

  const decode = (bytes: Buffer): Value | undefined => {
    const text = isUtf8(bytes) ? bytes.toString() : '';
    // What is no object may be another message of the same socket.
    if (!/^\s*\{/.test(text)) return undefined;
    const json = parseJson(text, DEEPEST) as Fields;
    if (!fixed.every(([key]) => isDeepStrictEqual(getField(json, key), getField(wanted, key)))) return undefined;
    for (const [key] of fixed) delete json[key];
    try {
      return body(json);
    } catch (cause) {
      throw new FieldError(messageOf(cause), { code: 'BAD_BODY', cause });
    }
  };
  const encode = (fields: Value): Buffer => Buffer.from(formatJson({ ...constants, ...fields, ...constants }));
  const checkName = (key: string): string | undefined =>
    Object.hasOwn(constants, key) ? `it is a constant of ${name}, and so no part of its values` : undefined;
  // What a `body` function gives may be anything.
  const reading = options.body ? {} : { checkName, readValue: (_: string, value: unknown) => readJson(value) };
  const type = message.custom(name, { decode, encode, echo, ...reading }, { replies });
  return Object.assign(type, { shape: { kind: 'unknown', wire: `json ${fixedText}` }, constants: fixedText }) as never;
}
