import { getPath, type Message } from '../../base/message-value.js';
import { printable } from '../../base/show.js';
import type { RequestType } from '../../codec/message-type.js';
import type { Phase } from '../../codec/phase.js';
import type { Protocol } from '../../codec/protocol.js';
import type { Span } from '../../codec/reader.js';
import { typesOf } from '../../codec/types-of.js';
import { isUndeclared, type Undeclared } from '../../codec/undeclared.js';
import type { Kept, Said } from '../format/entry.js';
import type { Types } from '../format/entry-json.js';
import type { FieldNames } from '../redact/field-names.js';
import { markersIn } from '../redact/marker.js';
import { withStandIns } from '../redact/secrets.js';
import { phasesOf, tapeFieldsOf } from '../tape-fields-of.js';
import { dropEchoes } from '../wire/drop-echoes.js';
import { decodeMarked } from '../wire/marked-bytes.js';
import { remarked } from './migrate.js';

/** Something that the server sent, as the protocol reads it now. An undeclared frame has no type. */
export interface Heard extends Said {
  readonly kind: 'reply' | 'push';
  readonly type: RequestType | undefined;
}

function named(types: readonly RequestType[], { $type }: Message): RequestType | undefined {
  return types.find((type) => type.$type === $type);
}

export function noneOf({ $type }: Message, what: string, types: readonly RequestType[]): Error {
  const known = types.map((type) => type.$type).join(', ') || 'none';
  return new Error(printable(`${$type} is no ${what}; there ${types.length > 1 ? 'are' : 'is'} ${known}`));
}

function attempt({ bytes }: Undeclared, decode: (body: Buffer, spans?: Span[]) => Message): Message | undefined {
  try {
    return decodeMarked(bytes, decode);
  } catch {
    return undefined;
  }
}

/** Says what a tape's messages are under one version of the protocol. What was kept as bytes is decoded afresh. */
export class Interpreter {
  readonly types: Types;
  readonly #phases: readonly Phase[];

  constructor(
    readonly protocol: Protocol,
    readonly redact: FieldNames,
  ) {
    this.types = typesOf(protocol);
    this.#phases = phasesOf(protocol);
  }

  /** What a live request may look like if it is this one. A tape does not say what phase a frame came in. */
  formsOf(request: Kept): Kept[] {
    const { message } = request;
    if (!isUndeclared(message)) {
      const { isUnsteady, steady } = tapeFieldsOf(this.protocol);
      return [{ ...request, message: this.#named((isUnsteady?.(message) && steady?.(message)) || message) }];
    }
    const decoded = this.#phases.map((phase) => attempt(message, phase.decodeRequest));
    const forms = decoded.flatMap((one) => (one ? [{ message: this.#named(one), wire: message.bytes }] : []));
    return forms.length > 0 && forms.length === decoded.length ? forms : [...forms, request];
  }

  /** `request` is the one that it answers if it is a reply, and else the one that it follows. Throws. */
  heard(said: Said, request: Message | undefined): Heard {
    const { pushes } = this.protocol;
    const asked = request && this.types.get(request.$type);
    const replies = asked?.replies ?? [];
    if (isUndeclared(said.message)) return this.#decoded(said, request, asked);
    const message = this.#named(said.message);
    const reply = said.kind === 'push' ? undefined : named(replies, message);
    if (reply) return { ...said, message, kind: 'reply', type: reply };
    if (said.kind !== 'push' && request && isUndeclared(request) && this.types.has(message.$type))
      return { ...said, message, kind: 'reply', type: this.types.get(message.$type) };
    const push = named(pushes, message);
    if (push) return { ...said, message, kind: 'push', type: push };
    if (!request || said.kind === 'push') throw noneOf(message, 'push', pushes);
    throw noneOf(message, `reply to ${request.$type} and no push`, [...replies, ...pushes]);
  }

  /**
   * With no declaration to go by, the proxy took a frame for the reply to the oldest request that had none. Says
   * whether the declaration now shows it to be the reply to a later one.
   */
  answersLater(said: Said, oldest: Message, later: Message): boolean {
    if (!isUndeclared(said.message)) return false;
    const fits = (request: Message): boolean => {
      const { kind, type, message } = this.heard(said, request);
      return kind === 'reply' && type?.echoes.every((path) => getPath(message, path) === undefined) === true;
    };
    return !fits(oldest) && fits(later);
  }

  #decoded(said: Said, request: Message | undefined, asked: RequestType | undefined): Heard {
    const frame = said.message as Undeclared;
    const isReply = said.kind !== 'push' && request !== undefined && (!asked || asked.replies.length > 0);
    for (const phase of this.#phases) {
      const decoded = attempt(frame, (body, spans) => phase.decodeReply(body, asked?.$type, spans));
      const reply = decoded && named(asked?.replies ?? [], decoded);
      const push = decoded && named(this.protocol.pushes, decoded);
      const type = isReply || !push ? (reply ?? push) : push;
      if (!decoded || !type) continue;
      // With no declaration to go by, the proxy could only guess. The declaration now has the say, where it has one.
      const kind = reply && (isReply || !push) ? 'reply' : 'push';
      if (kind === 'reply')
        dropEchoes(type, withStandIns(decoded) as Message, withStandIns(request) as Message, decoded);
      return { ...said, message: this.#named(decoded), wire: frame.bytes, kind, type };
    }
    return { ...said, kind: isReply ? 'reply' : 'push', type: undefined };
  }

  /** To name a field in `redact` settles that what it held was a secret, and not data that was equal to one. */
  #named(message: Message): Message {
    if (this.redact.isEmpty || markersIn(message).length === 0) return message;
    return remarked(message, this.redact, (secret, isNamed) =>
      isNamed ? { ...secret, digest: undefined, follows: undefined } : secret,
    );
  }
}
