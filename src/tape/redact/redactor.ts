import { isRecord, type Message } from '../../base/message-value.js';
import type { Shape } from '../../codec/shape.js';
import type { Digests } from './digests.js';
import type { Path } from './field-names.js';
import { type Piece, SHORTEST, type Sighting } from './finder.js';
import {
  escapeKey,
  isMarkedKey,
  isMarker,
  isSecret,
  keyOf,
  type Marker,
  type Part,
  type Secret,
  textOf,
} from './marker.js';
import { type SecretBook, soundsSecret } from './secret-book.js';
import { shapeAt, standIn } from './stand-in.js';

export interface Pass {
  readonly isRequest: boolean;
  /** What the client sends in this exchange. That needs no stand-in, which would show its length. */
  readonly supplied: Set<string>;
  /** Every secret gets a stand-in all the same, to take its place in bytes. */
  readonly full?: boolean | undefined;
  /** The message is from a tape, and has been through here before the latest secrets were known. */
  readonly again?: boolean | undefined;
}

/** Puts a marker in place of each redacted field, and of each repeat of its value in any other. */
export class Redactor {
  hasDigests = false;

  constructor(
    readonly book: SecretBook,
    private readonly digests: Digests,
  ) {}

  /** Gives a copy, which a function that alters the message later cannot reach. */
  message(message: Message, shape: Shape | undefined, pass: Pass): Message {
    return this.#scrub(message, [message.$type], shape, pass) as Message;
  }

  /** For bytes that are no field, such as a frame as it came. */
  bytes(value: unknown, pass: Pass): unknown {
    return this.#scrub(value, ['', ''], undefined, pass);
  }

  #scrub(value: unknown, path: Path, shape: Shape | undefined, pass: Pass): unknown {
    const { book } = this;
    const field = String(path.at(-1));
    if (path.length === 2 && field === '$type') return value;
    if (pass.again && isMarker(value)) return this.#respliced(value, field, pass);
    const name = path.length > 1 ? book.nameOf(field, value) : undefined;
    if (name !== undefined && book.named.has(path)) {
      const mark = (own: string, piece: unknown): Secret => this.#own(own, piece, undefined, pass);
      return book.cut(field, name, value, mark) ?? this.#own(name, value, shape, pass);
    }
    // A field of the same name and value in the same exchange is a copy, however short it is.
    if (name !== undefined && !pass.isRequest && pass.supplied.has(name)) return this.#own(name, value, shape, pass);
    if (Buffer.isBuffer(value) && book.finder.isEmpty) return Buffer.from(value);
    const text = textOf(value);
    if (text === undefined) return this.#members(value, path, shape, pass);
    const whole = book.finder.whole(text);
    if (whole && (typeof value === 'string' || text.length >= SHORTEST))
      return this.#copy(whole, value, { field, shape, whole: true, alike: name !== undefined }, pass);
    if (name !== undefined && text !== '') {
      // It is too short to be looked for everywhere. A small number is all too likely to be equal by chance.
      const known = { name, text, distinctive: false, issued: false };
      return this.#copy(
        { known },
        value,
        { field: '', shape, whole: true, alike: pass.isRequest || typeof value === 'string' },
        pass,
      );
    }
    if (typeof value !== 'string' && !Buffer.isBuffer(value)) return value;
    return this.#spliced(value, field, pass) ?? (typeof value === 'string' ? value : Buffer.from(value));
  }

  #members(value: unknown, path: Path, shape: Shape | undefined, pass: Pass): unknown {
    const scrub = (member: unknown, step: string | number): unknown =>
      this.#scrub(member, [...path, step], this.book.size > 0 ? shapeAt(shape, step) : undefined, pass);
    if (Array.isArray(value)) return value.map(scrub);
    if (!isRecord(value)) return value;
    const rename = (key: string): string => {
      const free = shape?.kind !== 'struct' && !isMarkedKey(pass.again ? key : '') && !this.book.finder.isEmpty;
      const marker =
        free && !this.book.named.has([...path, key]) ? this.#inKey(key, path.length === 1, pass) : undefined;
      return marker ? keyOf(marker) : pass.again ? key : escapeKey(key);
    };
    return Object.fromEntries(Object.entries(value).map(([key, member]) => [rename(key), scrub(member, key)]));
  }

  /** The keys of a message itself are the protocol's words, unless they are unmistakably a secret. */
  #inKey(key: string, isTop: boolean, pass: Pass): Marker | undefined {
    const pieces = this.book.finder.split(key, true);
    const isWord = (piece: Piece): boolean =>
      typeof piece === 'string' || ('known' in piece && !piece.known.distinctive);
    if (!pieces || (isTop && pieces.every(isWord))) return undefined;
    return { $redacted: this.#parts(pieces, false, '', { ...pass, full: true }) };
  }

  #spliced(value: string | Buffer, field: string, pass: Pass): Marker | undefined {
    // In a request, a digest keeps the match as strict as it was, so there is no harm in taking out too much.
    const pieces = this.book.finder.split(textOf(value) as string, !pass.isRequest);
    if (!pieces) return undefined;
    const parts = this.#parts(pieces, Buffer.isBuffer(value), field, pass);
    // It is by its open parts that bytes are told from text.
    if (Buffer.isBuffer(value) && !parts.some((part) => Buffer.isBuffer(part))) parts.push(Buffer.alloc(0));
    return parts.length === 1 && isMarker(parts[0]) ? parts[0] : { $redacted: parts };
  }

  #respliced(marker: Marker, field: string, pass: Pass): Marker {
    if (isSecret(marker)) return marker;
    const parts = marker.$redacted.flatMap((part): Part[] => {
      if (isMarker(part)) return [this.#respliced(part, field, pass)];
      const pieces = this.book.finder.split(textOf(part) as string, !pass.isRequest);
      return pieces ? this.#parts(pieces, Buffer.isBuffer(part), field, pass) : [part];
    });
    return { ...marker, $redacted: parts };
  }

  #parts(pieces: readonly Piece[], asBytes: boolean, field: string, pass: Pass): Part[] {
    return pieces.map((piece) => {
      if (typeof piece === 'string') return asBytes ? Buffer.from(piece, 'latin1') : piece;
      if ('style' in piece) return { $redacted: this.#parts(piece.pieces, false, field, pass), ...piece.style };
      return this.#copy(piece, piece.found, { field }, pass);
    });
  }

  /** The secret in its own field, or surely a copy of it in what the server sent. */
  #own(name: string, found: unknown, shape: Shape | undefined, { isRequest, supplied, full }: Pass): Secret {
    if (isRequest) supplied.add(name);
    if (!full && supplied.has(name) && typeof found === 'string') return { $redacted: name };
    const as = standIn(found, shape, serialOf(name));
    return { $redacted: name, as: isRequest && !full && Buffer.isBuffer(as) ? Buffer.alloc(0) : as };
  }

  /** The secret's value in another place, where it may be a copy, or ordinary data that happens to be equal. */
  #copy(
    { known, spelt, variant }: Sighting,
    found: unknown,
    { field, shape, whole, alike }: { field: string; shape?: Shape | undefined; whole?: boolean; alike?: boolean },
    pass: Pass,
  ): Secret {
    const { name, distinctive, issued } = known;
    const labelled = alike || soundsSecret(field);
    const plainly = whole && !spelt;
    const follows = pass.isRequest
      ? labelled || (issued && !pass.again) || (distinctive && !plainly)
      : labelled || distinctive;
    if (pass.isRequest && plainly && !follows) known.twofold = true;
    if (!pass.isRequest && follows && (labelled || !known.twofold))
      return { ...this.#own(name, found, shape, pass), spelt, variant };
    const as =
      whole && typeof found === 'string' && pass.isRequest && !pass.full
        ? undefined
        : standIn(found, shape, serialOf(name));
    this.hasDigests = true;
    const digest = this.digests.of(textOf(found) as string);
    return { $redacted: name, spelt, variant, digest, follows: follows || undefined, as };
  }
}

function serialOf(name: string): string {
  return /#(\d+)/.exec(name)?.[1] ?? '1';
}
