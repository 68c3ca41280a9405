import { definitionChecks } from '../base/check-options.js';
import type { Fields, Message } from '../base/message-value.js';
import { checkTypeName, declaredType } from '../codec/declared-type.js';
import type { Flat } from '../codec/fields/struct-types.js';
import type { RequestType } from '../codec/message-type.js';
import { replyPresentation } from './presentation.js';
import type { HttpResponse } from './respond.js';

/** A reply that is a struct of your own. Call it to make a value. */
export interface HttpReply<Value extends Message = Message, Struct = never> extends RequestType<Value, never> {
  (...fields: Record<never, never> extends Struct ? [fields?: Struct] : [fields: Struct]): Value;
  /** @internal */
  readonly mapping: { encode(fields: Fields): unknown; decode?(response: HttpResponse): unknown };
}

/** Declares a reply as a struct of your own, for the `replies` of a route. */
export function httpReply<Name extends string, Struct extends object = Record<never, never>>(
  name: Name,
  mapping: {
    encode: (fields: Struct) => HttpResponse;
    /** Reads an upstream's response, or gives undefined for "not this reply". */
    decode?: (response: HttpResponse) => NoInfer<Struct> | undefined;
  },
): HttpReply<Flat<{ $type: Name } & Struct>, Struct> {
  const checks = definitionChecks(`httpReply ${checkTypeName('httpReply', name)}`);
  checks.keys(mapping, ['encode', 'decode']);
  checks.callable('encode', mapping.encode);
  if (mapping.decode !== undefined) checks.callable('decode', mapping.decode);
  const presentation = replyPresentation(mapping.encode);
  return declaredType(name, { mapping, presentation, shape: { kind: 'unknown', wire: 'httpReply' } }) as never;
}
