import { definitionChecks } from '../../base/check-options.js';
import { getField, getPath, type Message, withPath } from '../../base/message-value.js';
import { type Field, makeField, plainCodecOf } from '../field.js';
import { encodeError, FieldError, within } from '../field-error.js';
import type { EchoPath } from '../message-type.js';

/** In a reply this field may be left out, and is then copied from the request's field of the same name. */
export function echo<Value, Input>(inner: Field<Value, Input>): Field<Value, Input, 'filled'> {
  const codec = plainCodecOf(inner, 'the inner field', definitionChecks('field.echo'));
  return makeField({
    ...codec,
    shape: { ...codec.shape, wire: `echo(${codec.shape.wire})` },
    presence: 'filled',
    echoes: [[]],
    write(writer, value, siblings) {
      if (value === undefined) throw new FieldError('is missing, and no request has a field of this name to echo');
      codec.write(writer, value, siblings);
    },
  });
}

/** What a request gives to an echo: the value at the same path, or else that of the same name at the top level. */
export function echoedValue(path: EchoPath, request: Message): unknown {
  const source = path.from ?? path;
  const value = getPath(request, source) ?? getField(request, source.at(-1) as string);
  return value !== undefined && path.convert ? path.convert(value as never) : value;
}

/** The reply with each echo that it left out copied from the request. */
export function fillEchoes(paths: readonly EchoPath[], reply: Message, request: Message): Message {
  let filled: unknown = reply;
  for (const path of paths) {
    if (getPath(reply, path) !== undefined) continue;
    try {
      const value = echoedValue(path, request);
      if (value !== undefined) filled = withPath(filled, path, value);
    } catch (error) {
      throw encodeError(reply.$type, within(error, path.join('.')));
    }
  }
  return filled as Message;
}
