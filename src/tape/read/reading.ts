import { getField, type Message } from '../../base/message-value.js';
import type { WirefakeError } from '../../base/wirefake-error.js';
import { isUndeclared } from '../../codec/undeclared.js';
import { transportOf } from '../../fake-server/connections/framed-transport.js';
import type { Address } from '../../transport/address.js';
import type { Entry, Kept } from '../format/entry.js';
import { parseRequest } from '../format/entry-json.js';
import type { Tape } from '../format/tape.js';
import { markersIn } from '../redact/marker.js';
import { withStandIns } from '../redact/secrets.js';
import { tapeFieldsOf } from '../tape-fields-of.js';
import { wireFor } from '../wire/wire-for.js';
import { checkSendable } from './check-sendable.js';
import { type Interpreter, noneOf } from './interpreter.js';
import { migrateAnswer, migrateRequest } from './migrate.js';

/** A tape as one version of the protocol reads it. Whatever goes wrong names its line. */
export class Reading {
  /** Lines with a `changed` message get the benefit of the doubt. `upstream` is the system that was recorded. */
  constructor(
    readonly tape: Tape,
    readonly interpreter: Interpreter,
    private readonly changed: readonly string[] = [],
    private readonly upstream?: Address | undefined,
  ) {}

  /** A line as version 2 has it. */
  entry(place: number): Entry {
    const { types, protocol } = this.interpreter;
    const entry = this.tape.entry(place, types);
    if (this.tape.header.version > 1) return entry;
    const { request } = entry;
    const replies = (request && types.get(request.message.$type)?.replies) ?? [];
    const { hideUpstream } = tapeFieldsOf(protocol);
    const answer = migrateAnswer(entry.answer, replies, protocol.pushes).map((said) =>
      hideUpstream ? { ...said, message: hideUpstream(said.message, protocol, this.upstream) } : said,
    );
    return { ...entry, request: request && this.#migrated(request), answer };
  }

  /** The request at a place, in each form that it may take. */
  formsOf(place: number): Kept[] {
    const { tape, interpreter } = this;
    return tape.blame(place, () =>
      interpreter.formsOf(this.#migrated(parseRequest(tape.json(place), interpreter.types))),
    );
  }

  /** A request as a server would read it. A person may write `'5'` for `'5.00'`, or leave out what is filled in. */
  asRead(place: number, { message, wire }: Kept): Message {
    const { protocol, types } = this.interpreter;
    return this.tape.blame(place, () => {
      if (isUndeclared(message)) return message;
      const type = types.get(message.$type);
      if (!type || !protocol.requests.includes(type))
        throw noneOf(message, `request of ${protocol.name}`, protocol.requests);
      // A custom request may have an encoder that was never meant to be used.
      const asItIs = type.shape.kind === 'unknown' || wire !== undefined || this.changed.includes(message.$type);
      if (asItIs || markersIn(message).length > 0) return message;
      try {
        return transportOf(protocol).roundTrip(protocol, message);
      } catch (error) {
        // A body that could not be parsed has passed as bytes.
        if ((error as WirefakeError).field?.startsWith('body') && Buffer.isBuffer(getField(message, 'body')))
          return message;
        throw error;
      }
    });
  }

  /** Throws if the protocol does not allow a line's answer after this request. */
  checkAnswer(place: number, { answer }: Entry, request: Message | undefined): void {
    const { interpreter, changed } = this;
    this.tape.blame(place, () => {
      for (const said of answer) {
        const asked = said.to ? this.formsOf(said.to)[0]?.message : request;
        const { message, type, kind, wire } = interpreter.heard(said, asked);
        const answered = kind === 'reply' ? asked : undefined;
        const doubted = changed.includes(message.$type) || changed.includes(answered?.$type as string);
        if (!type || doubted || (answered && isUndeclared(answered)) || isUndeclared(said.message)) continue;
        try {
          checkSendable(interpreter.protocol, message, type, answered);
        } catch (error) {
          // Bytes may hold what no encoder can write.
          if (!wireFor(interpreter.protocol, type, withStandIns(message) as Message, withStandIns(wire))) throw error;
        }
      }
    });
  }

  /** Whether a line that does not fit may be passed over, as one of a message that has changed. */
  excuses(place: number): boolean {
    if (this.changed.length === 0) return false;
    const text = JSON.stringify(this.tape.json(place));
    return this.changed.some((name) => text.includes(`"$type":${JSON.stringify(name)}`));
  }

  #migrated(request: Kept): Kept {
    if (this.tape.header.version > 1 || markersIn(request.message).length === 0) return request;
    return { ...request, message: migrateRequest(request.message, this.interpreter.redact) };
  }
}
