import type { Message } from '../../base/message-value.js';
import type { Phase } from '../../codec/phase.js';
import { Writer } from '../../codec/writer.js';
import type { Archive } from '../../match-server/journal-page.js';
import type { Ticket } from '../answers/ticket.js';

/** Keeps requests of one phase as the bytes that they came in, and has that phase decode them again. */
export class BodyArchive implements Archive {
  #bodies: Writer | undefined;
  #phase: Phase | undefined;
  /** The type of the last request that it took. */
  #lastType: string | undefined;

  put({ path }: Ticket, { $type }: Message): number {
    this.#phase ??= path.phase;
    if (!path.phase || path.phase !== this.#phase) return -1;
    // A custom decoder may keep state, and then would not give the same again.
    if ($type !== this.#lastType) {
      const codec = path.phase.requests.find((type) => type.$type === $type)?.codec;
      if (!codec?.layout && !codec?.stateless) return -1;
    }
    this.#lastType = $type;
    this.#bodies ??= new Writer(32 * 1024);
    const place = this.#bodies.length;
    this.#bodies.append(path.body as Buffer);
    return place;
  }

  get(place: number, size: number): Message {
    return (this.#phase as Phase).decodeRequest((this.#bodies as Writer).bytes.subarray(place, place + size));
  }
}
