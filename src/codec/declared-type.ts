import { definitionChecks } from '../base/check-options.js';
import type { Message } from '../base/message-value.js';
import { printable, show } from '../base/show.js';
import type { Flat } from './fields/struct-types.js';

export type Typed<Name extends string, Given> = Flat<{ $type: Name } & Given>;

export function checkTypeName(owner: string, name: unknown): string {
  if (typeof name === 'string' && name && printable(name) === name) return name;
  return definitionChecks(owner).fail(`the name must be printable text, got ${show(name)}`);
}

/** A type of message that can be called to make a value. */
export function declaredType($type: string, parts: object): unknown {
  // The key names the function. Redefining `name` instead would put all its properties into V8's slow mode.
  const make = {
    [$type]: (fields?: object): Message => {
      // The fields may be another message spread out, whose $type must not win.
      const made = { $type, ...fields };
      made.$type = $type;
      return made;
    },
  }[$type] as object;
  return Object.assign(make, { $type, replies: [], echoes: [] }, parts);
}
