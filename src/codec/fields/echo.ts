import { definitionChecks } from '../../base/check-options.js';
import {
  copyOf,
  type Fields,
  getField,
  getPath,
  isRecord,
  type Message,
  setField,
  withPath,
} from '../../base/message-value.js';
import { show } from '../../base/show.js';
import { writesAs } from '../compile/form.js';
import type { FieldCodec } from '../field.js';
import { type Field, makeField, plainCodecOf } from '../field.js';
import { encodeError, FieldError, within } from '../field-error.js';
import type { EchoPath } from '../message-type.js';

export interface EchoOptions {
  /** The request's field, if it has another name. A list of names is a nested path. */
  from?: string | readonly string[];
}

/** In a reply this field may be left out, and is then copied from the request's field of the same name. */
export function echo<Value, Input>(
  inner: Field<Value, Input>,
  options: EchoOptions = {},
): Field<Value, Input, 'filled'> {
  const checks = definitionChecks('field.echo');
  const codec = plainCodecOf(inner, 'the inner field', checks);
  checks.keys(options, ['from']);
  const { from } = options;
  const names = [from].flat();
  if (from !== undefined && (names.length === 0 || names.some((name) => typeof name !== 'string' || !name))) {
    checks.fail(`from must be a name or a list of names, got ${show(from)}`);
  }
  const wanted = from === undefined ? 'of this name' : names.join('.');
  const echoing: FieldCodec = {
    ...codec,
    shape: { ...codec.shape, wire: `echo(${codec.shape.wire})` },
    presence: 'filled',
    fills: [{ path: [], from }],
    write(writer, value, siblings) {
      if (value === undefined) throw new FieldError(`is missing, and no request has a field ${wanted} to echo`);
      codec.write(writer, value, siblings);
    },
  };
  return makeField(writesAs(echoing, { kind: 'required', inner: codec }));
}

/** What a request gives to an echo: the value at the same path, or else that of the same name at the top level. */
export function echoedValue(path: EchoPath, request: Message): unknown {
  const source = path.from ?? path;
  const atPath = getPath(request, source);
  const value = atPath === undefined ? getField(request, source.at(-1) as string) : atPath;
  return value !== undefined && path.convert ? path.convert(value as never) : value;
}

/** The reply with each echo that it left out copied from the request. */
export function fillEchoes(paths: readonly EchoPath[], reply: Message, request: Message): Message {
  let filled: unknown = reply;
  for (const path of paths) {
    if (getPath(reply, path) !== undefined || path.applies?.(filled as Message) === false) continue;
    try {
      const value = echoedValue(path, request);
      if (value === undefined) continue;
      if (path.length > 1 || !isRecord(reply)) filled = withPath(filled, path, value);
      else {
        if (filled === reply) filled = copyOf(reply);
        setField(filled as Fields, path[0] as string, value);
      }
    } catch (error) {
      throw encodeError(reply.$type, within(error, path.join('.')));
    }
  }
  return filled as Message;
}
