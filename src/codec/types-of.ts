import type { Checks } from '../base/check-options.js';
import type { RequestType } from './message-type.js';
import { lazyTargets } from './shape.js';

/** Every request, reply and push of a protocol, by name. With `checks`, two types of one name are refused. */
export function typesOf(
  { requests, pushes }: Record<'requests' | 'pushes', readonly RequestType[]>,
  checks?: Checks,
): Map<string, RequestType> {
  const types = new Map<string, RequestType>();
  for (const type of [...requests, ...requests.flatMap(({ replies }) => replies), ...pushes]) {
    if ((types.get(type.$type) ?? type) !== type) checks?.fail(`two different messages are named ${type.$type}`);
    types.set(type.$type, type);
    // A faulty `field.lazy` fails when it is first followed.
    if (checks) lazyTargets(type.shape);
  }
  return types;
}
