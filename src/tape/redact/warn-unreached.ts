import { isRecord } from '../../base/message-value.js';
import { printable, showPath } from '../../base/show.js';
import type { Entry } from '../format/tape.js';
import { FieldNames, type Path } from './field-names.js';
import { textOf } from './marker.js';

function* leaves(value: unknown, path: Path): Iterable<[Path, unknown]> {
  const members = Array.isArray(value) ? value.entries() : isRecord(value) ? Object.entries(value) : undefined;
  if (!members) yield [path, value];
  for (const [step, inner] of members ?? []) yield* leaves(inner, [...path, step]);
}

/** A name reaches only fields. One that is a label inside XML, a multipart body or the like has hidden nothing. */
export function warnUnreached(tape: string, names: readonly string[], entries: readonly Entry[]): void {
  if (names.length === 0) return;
  const values = entries
    .flatMap(({ request, answer }) => (request ? [request, ...answer] : answer))
    .flatMap(({ $type, ...fields }) => [...leaves(fields, [$type])]);
  for (const name of names) {
    const named = new FieldNames([name]);
    if (values.some(([path]) => named.has(path))) continue;
    const word = name.slice(name.lastIndexOf('.') + 1).replace(/\W/g, '\\$&');
    const label = new RegExp(`\\b${word}["'=:>]`, 'i');
    const [holder] = values.find(([, value]) => label.test(textOf(value) ?? '')) ?? [];
    if (!holder) continue;
    const text = `The tape ${tape} may hold a secret: ${name} names no field, but stands inside ${showPath(holder)}`;
    process.emitWarning(printable(`${text}. Name that in redact to take all of it out.`), 'WirefakeWarning');
  }
}
