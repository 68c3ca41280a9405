import { createHash } from 'node:crypto';
import { printable } from '../../base/show.js';
import { WirefakeError } from '../../base/wirefake-error.js';
import type { RequestType } from '../../codec/message-type.js';
import type { Protocol } from '../../codec/protocol.js';
import { lazyTargets, type Shape } from '../../codec/shape.js';
import { typesOf } from '../../codec/types-of.js';
import type { Tape } from './tape.js';

function outline(shape: Shape): unknown[] {
  if (shape.kind === 'array') return [shape.wire, outline(shape.item)];
  if (shape.kind !== 'struct') return [shape.wire];
  // A constant's name shows neither on the wire nor on the tape.
  const fields = shape.fields.map(({ name, presence, shape }) => [presence === 'hidden' ? '' : name, outline(shape)]);
  return [shape.wire, ...fields];
}

/** Depends on the names and layout of a message's fields alone. It is part of the format, so it must never change. */
export function fingerprint({ shape }: RequestType): string {
  return createHash('sha256')
    .update(JSON.stringify([...outline(shape), ...[...lazyTargets(shape)].map(outline)]))
    .digest('hex')
    .slice(0, 12);
}

/** The messages on a tape that the protocol has lost, or now defines differently. */
export function changedTypes({ header: { definitions } }: Tape, protocol: Protocol): string[] {
  const types = typesOf(protocol);
  return [...definitions.keys()].filter((name) => {
    const type = types.get(name);
    return !type || fingerprint(type) !== definitions.get(name);
  });
}

export function staleTape(tape: Tape, protocol: Protocol, advice: string): WirefakeError {
  const types = typesOf(protocol);
  const changes = changedTypes(tape, protocol).map((name) => `${name} ${types.has(name) ? 'has changed' : 'is gone'}`);
  const recorded = tape.header.protocol ?? protocol.name;
  const other = recorded === protocol.name ? '' : ` (of ${recorded}, not ${protocol.name})`;
  const headline = `The tape ${tape.path} was recorded with other definitions${other}: ${changes.join(', ')}`;
  return new WirefakeError('TAPE_STALE', `${printable(headline)}\n  ${advice}`);
}
