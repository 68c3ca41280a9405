import type { Message } from '../../base/message-value.js';
import type { Entry } from '../format/entry.js';
import type { Reading } from '../read/reading.js';
import type { Digests } from '../redact/digests.js';
import { type Part, tidy } from './tidy.js';

/** A tape that a recording adds to. */
export class Base {
  /** `reading` gives the tape as it is now, since it may be edited and read again meanwhile. */
  constructor(
    readonly reading: () => Reading,
    readonly digests: Digests,
    /** Whether a push is one that the tape greets with. */
    readonly greets: (push: Message) => boolean,
  ) {}

  get part(): Part {
    const reading = this.reading();
    return { tape: reading.tape, starts: reading.tape.starts(), read: (place) => reading.entry(place) };
  }

  entries(): Iterable<Entry> {
    return tidy([this.part]);
  }
}
