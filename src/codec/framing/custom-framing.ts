import { definitionChecks } from '../../base/check-options.js';
import { show } from '../../base/show.js';
import { FieldError } from '../field-error.js';
import { asBytes } from '../fields/bytes.js';
import type { Neighbours } from '../hints/neighbour.js';
import type { Cursor, Cut, Framing } from './framing.js';

export interface CustomFraming {
  /** Looks at the front of the unread bytes. Gives undefined if more are needed; throws if they are wrong. */
  read(bytes: Buffer, cursor: Cursor): Cut | undefined;
  /** Wraps the body of a message in its frame. */
  write(body: Buffer): Buffer;
  /** After a failure: other framings that may have been meant. A report names the one that fits. */
  neighbours?: Neighbours;
}

/** A framing of your own. */
export function custom(definition: CustomFraming): Framing {
  const checks = definitionChecks('framing.custom');
  checks.callable('read', definition?.read);
  checks.callable('write', definition.write);
  if (definition.neighbours !== undefined) checks.callable('neighbours', definition.neighbours);
  return {
    isFraming: true,
    read(bytes, cursor) {
      const cut = definition.read(bytes, cursor);
      if (!cut) return undefined;
      // A size of 0 would be read for ever.
      if (!Number.isInteger(cut.size) || cut.size < 1 || cut.size > bytes.length) {
        throw new FieldError(
          `read() must give a size from 1 to the ${bytes.length} bytes at hand, got ${show(cut.size)}`,
        );
      }
      if (cut.body !== undefined && !Buffer.isBuffer(cut.body)) {
        throw new FieldError(`read() must give a Buffer as the body, got ${show(cut.body)}`);
      }
      if (cut.bodies !== undefined && (cut.body || !Array.isArray(cut.bodies) || !cut.bodies.every(Buffer.isBuffer))) {
        throw new FieldError(`read() must give a list of Buffers as the bodies, and no body, got ${show(cut.bodies)}`);
      }
      return cut;
    },
    write: (body) => Buffer.from(asBytes(definition.write(body))),
  };
}
