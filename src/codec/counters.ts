import { getPath, type Message, withPath } from '../base/message-value.js';
import type { RequestType } from './message-type.js';

export function hasCounters(type: Pick<RequestType, 'counters'>): boolean {
  return Boolean(type.counters?.length);
}

/** The numbers that one side of one connection has sent. Counters of one name share a sequence across messages. */
export class Counters {
  #last = new Map<string, unknown>();

  /** The message with each counter that it left out filled in. A number that it states is the one to go on from. */
  fill<Value extends Message>(type: Pick<RequestType, 'counters'>, message: Value): Value {
    let filled: unknown = message;
    for (const { path, after, applies } of type.counters ?? []) {
      if (applies && !applies(filled as Message)) continue;
      const name = path.at(-1) as string;
      const stated = getPath(message, path);
      const value = stated ?? after(this.#last.get(name));
      this.#last.set(name, value);
      if (stated === undefined) filled = withPath(filled, path, value);
    }
    return filled as Value;
  }

  copy(): Counters {
    const copy = new Counters();
    copy.#last = new Map(this.#last);
    return copy;
  }
}
