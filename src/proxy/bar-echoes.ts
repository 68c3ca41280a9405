import { getField, type Message } from '../base/message-value.js';
import { isEchoed } from '../client/is-echoed.js';
import type { Protocol } from '../codec/protocol.js';

/**
 * A server may leave out a field that a custom reply echoes, as an ISO 8583 host does the card number. This puts
 * `null` there, which an encoder reads as "leave out", so that the fake does not add what the server did not say.
 */
export function barEchoes({ requests }: Protocol, reply: Message, request: Message): Message {
  const replies = requests.find(({ $type }) => $type === request.$type)?.replies;
  const type = replies?.find(({ $type }) => $type === reply.$type);
  if (type?.shape.kind !== 'unknown') return reply;
  const absent = type.echoes.filter(
    (path) =>
      path.length === 1 && getField(reply, path[0] as string) === undefined && isEchoed(path, reply, request) === false,
  );
  return Object.assign(reply, Object.fromEntries(absent.map(([name]) => [name, null])));
}
