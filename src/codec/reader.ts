import type { Fields } from '../base/message-value.js';
import { count } from '../base/show.js';
import { FieldError } from './field-error.js';

/** Where one field lies in the bytes of a message. */
export interface Span {
  path: (string | number)[];
  offset: number;
  size: number;
  value: unknown;
}

/** The default of `limits.nesting`. */
export const DEFAULT_NESTING = 64;

/** Where a field that starts at `start` had got to when the bytes ran out. */
interface Pause {
  readonly owner: object;
  readonly start: number;
  readonly offset: number;
  readonly state: unknown;
}

/** A position in the bytes of one message. It collects spans when given a list for them. */
export class Reader {
  offset = 0;
  /** How many values have been read in arrays that state no `max`. */
  arrayValues = 0;
  /** How deep `field.lazy` has recursed, and how deep it may. */
  depth = 0;
  nesting = Infinity;
  /** More bytes may follow these, as on a stream with no frames. */
  open = false;
  /** After an open reader has thrown for lack of bytes: how many it must have in all to get further. Otherwise 0. */
  wanted = 0;
  /** The fields that were cut short, outermost last. */
  #pauses: Pause[] | undefined;

  constructor(
    public bytes: Buffer,
    readonly spans?: Span[],
  ) {}

  get remaining(): number {
    return this.bytes.length - this.offset;
  }

  /** binary-parser returns short values past the end, so every read is checked here first. */
  need(size: number, needs?: string): void {
    if (size > this.remaining) throw this.starved(tooShort(size, this.remaining, needs), size);
  }

  /** Marks an error as one that `size` bytes from here on might mend. */
  starved(error: FieldError, size: number = this.remaining + 1): FieldError {
    if (this.open) this.wanted = this.offset + size;
    return error;
  }

  /** If the bytes have just run out, notes that the field at `start` can go on from `offset`, and not start again. */
  pause(owner: object, start: number, offset: number, state: unknown): void {
    if (this.wanted === 0) return;
    this.#pauses ??= [];
    this.#pauses.push({ owner, start, offset, state });
  }

  /** If the field that starts here was paused, moves to where it had got and gives its state. */
  resume<State>(owner: object): State | undefined {
    const pause = this.#pauses?.at(-1);
    if (pause?.owner !== owner || pause.start !== this.offset) return undefined;
    this.#pauses?.pop();
    this.offset = pause.offset;
    return pause.state as State;
  }

  /** Reads a field that must use exactly the next `size` bytes. */
  confined(size: number, read: () => unknown): unknown {
    const { bytes, open } = this;
    this.bytes = bytes.subarray(0, this.offset + size);
    this.open = false;
    const value = read();
    if (this.remaining > 0) throw tooLong(this);
    this.bytes = bytes;
    this.open = open;
    return value;
  }

  /** Reads a field whose parts are no parts of the value, and so get no spans. */
  whole(field: { read(reader: Reader, siblings: Fields): unknown }, siblings: Fields): unknown {
    const first = this.spans?.length;
    const value = field.read(this, siblings);
    if (this.spans) this.spans.length = first as number;
    return value;
  }

  /** Moves past `size` bytes, and gives the offset of the first. */
  skip(size: number): number {
    this.need(size);
    this.offset += size;
    return this.offset - size;
  }

  take(size: number): Buffer {
    const { bytes } = this;
    const offset = this.skip(size);
    return size === bytes.length ? bytes : bytes.subarray(offset, offset + size);
  }

  /** Files the spans from index `first` on under `step`, or adds one for the whole field if it has no parts. */
  label(first: number, step: string | number, offset: number, size: number, value: unknown): void {
    const spans = this.spans as Span[];
    if (spans.length === first) spans.push({ path: [], offset, size, value });
    for (let index = first; index < spans.length; index++) spans[index]?.path.unshift(step);
  }
}

function tooShort(needed: number, left: number, needs = 'needs'): FieldError {
  return new FieldError(`${needs} ${count(needed, 'byte')}, but ${left} ${left === 1 ? 'is' : 'are'} left`, {
    code: 'MESSAGE_TOO_SHORT',
  });
}

export function tooLong(reader: Reader): FieldError {
  return new FieldError(`${count(reader.remaining, 'byte')} left over after the last field`, {
    code: 'MESSAGE_TOO_LONG',
    offset: reader.offset,
  });
}
