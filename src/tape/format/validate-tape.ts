import type { Message } from '../../base/message-value.js';
import { printable } from '../../base/show.js';
import { messageOf, type WirefakeError } from '../../base/wirefake-error.js';
import { fillEchoes } from '../../codec/fields/echo.js';
import type { RequestType } from '../../codec/message-type.js';
import { transportOf } from '../../fake-server/connections/framed-transport.js';
import type { CarriedProtocol } from '../../fake-server/connections/transport.js';
import { markersIn } from '../redact/marker.js';
import { Secrets } from '../redact/secrets.js';
import { type Entry, invalidTape, type Tape } from './tape.js';

/** An entry whose messages the protocol allows where they stand. */
export interface ValidEntry extends Entry {
  /** The request as a server would read it. A person may write `'5'` for `'5.00'`, or leave out what is filled in. */
  readonly asRead?: Message | undefined;
  /** For each message of `answer`, its type if it is a reply, and undefined if it is a push. */
  readonly replyTypes: readonly (RequestType | undefined)[];
}

function named(types: readonly RequestType[], { $type }: Message): RequestType | undefined {
  return types.find((type) => type.$type === $type);
}

function noneOf({ $type }: Message, what: string, types: readonly RequestType[]): Error {
  const known = types.map((type) => type.$type).join(', ') || 'none';
  return new Error(printable(`${$type} is no ${what}; there ${types.length > 1 ? 'are' : 'is'} ${known}`));
}

/** Throws if a reply or push cannot be encoded. A secret's value is not known yet, so its field is excused. */
function checkSendable(
  protocol: CarriedProtocol,
  recorded: Message,
  reply: RequestType | undefined,
  request: Message | undefined,
): void {
  const transport = transportOf(protocol);
  const secrets = new Secrets();
  try {
    const asked = secrets.fill(request) as Message;
    const message = secrets.fill(recorded) as Message;
    if (reply) transport.roundTrip(protocol, fillEchoes(reply.echoes, message, asked), asked);
    else transport.checkPush?.(protocol, message);
  } catch (error) {
    const excused = Object.entries(recorded).flatMap(([name, value]) => (markersIn(value).length > 0 ? [name] : []));
    if (markersIn(request).length > 0) excused.push(...(reply?.echoes.map((path) => path.join('.')) ?? []));
    const { field } = error as WirefakeError;
    if (!excused.some((name) => field === undefined || field.startsWith(name))) throw error;
  }
}

function validate(entry: Entry, protocol: CarriedProtocol, changed: readonly string[]): ValidEntry {
  const { request, answer } = entry;
  const transport = transportOf(protocol);
  const type = request && named(protocol.requests, request);
  if (request && !type) throw noneOf(request, `request of ${protocol.name}`, protocol.requests);
  const replies = type?.replies ?? [];
  // A custom request may have an encoder that was never meant to be used.
  const declared =
    request && type?.shape.kind !== 'unknown' && !changed.includes(request.$type) && !markersIn(request).length;
  const asRead = declared ? transport.roundTrip(protocol, request) : undefined;
  const replyTypes = answer.map((message) => {
    const reply = named(replies, message);
    if (!reply && !named(protocol.pushes, message)) {
      throw noneOf(message, request ? `reply to ${request.$type} and no push` : 'push', [
        ...replies,
        ...protocol.pushes,
      ]);
    }
    if (!changed.includes(message.$type) && !(reply && changed.includes(request?.$type as string))) {
      checkSendable(protocol, message, reply, asRead ?? request);
    }
    return reply;
  });
  return { ...entry, asRead, replyTypes };
}

/** Names the first line that does not fit the protocol. Lines with a `changed` message get the benefit of the doubt. */
export function validateTape(tape: Tape, protocol: CarriedProtocol, changed: readonly string[] = []): ValidEntry[] {
  return tape.entries.flatMap((entry) => {
    try {
      return [validate(entry, protocol, changed)];
    } catch (error) {
      if ([entry.request, ...entry.answer].some((message) => message && changed.includes(message.$type))) return [];
      throw invalidTape(tape.path, entry.line, messageOf(error), error);
    }
  });
}
