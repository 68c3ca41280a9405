import { isUtf8 } from 'node:buffer';
import { isRecord, type Message } from '../../base/message-value.js';
import type { RequestType } from '../../codec/message-type.js';
import type { Protocol } from '../../codec/protocol.js';
import { isUndeclared } from '../../codec/undeclared.js';
import { wireOf } from '../../codec/wire.js';
import type { BodyCodec } from '../../fake-server/core/tape-fields.js';
import type { Entry, Kept } from '../format/entry.js';
import type { Types } from '../format/entry-json.js';
import { isMarker, markersIn, secretsIn } from '../redact/marker.js';
import type { Pass, Redactor } from '../redact/redactor.js';
import { withStandIns } from '../redact/secrets.js';
import { phasesOf, tapeFieldsOf } from '../tape-fields-of.js';
import { bodyCodecOf, bytesOf } from '../wire/body-codec-of.js';
import { asMarkedBytes } from '../wire/marked-bytes.js';
import { patch } from '../wire/patch.js';

/** An encoder may know a message that it decoded, and give back its bytes. It will not know one from a tape. */
function valueOnly(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(valueOnly);
  return isRecord(value) ? Object.fromEntries(Object.entries(value).map(([key, one]) => [key, valueOnly(one)])) : value;
}

function encodesAs(codec: BodyCodec, message: Message, body: Buffer): boolean {
  try {
    return !codec.packing && codec.encode(valueOnly(message) as Message).equals(body);
  } catch {
    return false;
  }
}

function framesAs(protocol: Protocol, body: Buffer, frame: Buffer): boolean {
  try {
    return phasesOf(protocol).some(({ framing }) => framing.replies.write(body).equals(frame));
  } catch {
    return false;
  }
}

/** Text is easier to review than hex. */
function readable(bytes: Buffer): string | Buffer {
  const text = isUtf8(bytes) ? bytes.toString() : '\0';
  return /[^\P{Cc}\t\r\n]/u.test(text) ? Buffer.from(bytes) : text;
}

/** Makes of a message what a tape keeps of it: no secret, and its bytes where its value cannot give them back. */
export class Keeper {
  /** With `allBytes`, a message is to be kept as bytes alone in the end. */
  constructor(
    private readonly redactor: Redactor,
    private readonly allBytes: boolean,
  ) {}

  get hasSecrets(): boolean {
    return this.redactor.book.size > 0;
  }

  get hasDigests(): boolean {
    return this.redactor.hasDigests;
  }

  keep(message: Message, type: RequestType | undefined, protocol: Protocol, given: Pass): Kept {
    const pass = { ...given, full: this.allBytes };
    this.redactor.book.collect(message, [message.$type], !pass.isRequest);
    const kept = this.redactor.message(message, type?.shape, pass);
    const codec = isUndeclared(message) ? undefined : bodyCodecOf(protocol, type, message, wireOf(message)?.body);
    const { body = this.allBytes ? codec?.encode(message) : undefined, frame } = wireOf(message) ?? {};
    const needed = codec && body && (this.allBytes || !encodesAs(codec, message, body));
    const wire = needed ? this.#wire(body, codec, type, pass) : undefined;
    if (pass.isRequest) return { message: kept, wire };
    const odd = frame && body && !framesAs(protocol, body, frame) ? frame : undefined;
    const head = this.#head(tapeFieldsOf(protocol).headOf?.(message), pass);
    return { message: kept, wire, frame: this.#frame(odd, [kept, wire], pass), head };
  }

  /** An entry without the secrets that have become known since it was written. */
  again(entry: Entry, types: Types, protocol: Protocol): Entry {
    const supplied = new Set<string>();
    const again = <Given extends Kept>(kept: Given, isRequest: boolean): Given => {
      const type = types.get(kept.message.$type);
      const pass = { isRequest, supplied, full: this.allBytes, again: true };
      const message = this.redactor.message(kept.message, type?.shape, pass);
      const bytes = kept.wire === undefined ? undefined : bytesOf(withStandIns(kept.wire));
      const codec = bytes && bodyCodecOf(protocol, type, withStandIns(message) as Message, bytes);
      const wire = bytes && codec && this.#wire(bytes, codec, type, { ...pass, again: false });
      return {
        ...kept,
        message,
        wire,
        frame: this.#frame(kept.frame, [message, wire], pass),
        head: this.#head(kept.head, pass),
      };
    };
    const request = entry.request && again(entry.request, true);
    return { ...entry, request, answer: entry.answer.map((said) => again(said, false)) };
  }

  /** An entry with bytes in place of its messages, which no change of a declaration can make stale. */
  asBytes(entry: Entry, types: Types, protocol: Protocol): Entry {
    const convert = <Given extends Kept>(kept: Given): Given => {
      const type = types.get(kept.message.$type);
      const codec = type && 'codec' in type ? bodyCodecOf(protocol, type, kept.message) : undefined;
      const message = codec && kept.wire !== undefined ? asMarkedBytes(kept.message, kept.wire, codec) : undefined;
      return message ? { ...kept, message, wire: undefined } : kept;
    };
    return { ...entry, request: entry.request && convert(entry.request), answer: entry.answer.map(convert) };
  }

  /** The bytes with a stand-in for each secret. Undefined if that cannot be done, and then the value has to do. */
  #wire(body: Buffer, codec: BodyCodec, type: RequestType | undefined, given: Pass): unknown {
    if (!this.hasSecrets) return readable(body);
    const pass = { ...given, full: true };
    const unpack = (bytes: Buffer): Buffer => codec.packing?.unpack(bytes) ?? bytes;
    let message: Message | undefined;
    try {
      message = codec.decode(unpack(body));
    } catch {
      return undefined;
    }
    const marked = message && this.redactor.message(message, type?.shape, pass);
    const bytes = markersIn(marked).length > 0 ? patch(codec, body, withStandIns(marked) as Message) : marked && body;
    if (!bytes) return undefined;
    // Filler may hold what was left in a buffer, and JSON a key that the decoder has dropped.
    const rest = this.redactor.bytes(unpack(bytes), pass);
    if (!isMarker(rest)) return readable(bytes);
    return codec.packing ? undefined : rest;
  }

  #head(head: readonly string[] | undefined, pass: Pass): readonly string[] | undefined {
    return head && markersIn(this.redactor.bytes(head, pass)).length === 0 ? head : undefined;
  }

  #frame(frame: Buffer | undefined, beside: unknown, pass: Pass): Buffer | undefined {
    if (!frame || secretsIn(beside).length > 0) return undefined;
    const rest = this.redactor.bytes(frame, pass);
    return Buffer.isBuffer(rest) ? rest : undefined;
  }
}
