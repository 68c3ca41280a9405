import type { Message } from '../../base/message-value.js';
import { count, printable, show, showPath } from '../../base/show.js';
import { WirefakeError } from '../../base/wirefake-error.js';
import type { Path } from '../redact/field-names.js';
import type { TapeSettings } from '../tape-settings.js';
import { type Mismatch, showHiding } from './compare.js';
import type { Recording, Recordings } from './recordings.js';

const LISTED = 10;
const RECORD_AGAIN = 'To record again, delete the tape or set WIREFAKE_TAPE=record.';

function echoHint({ replyTypes }: Recording, mismatches: readonly Mismatch[]): string[] {
  const echoed = replyTypes.flatMap((type) => type?.echoes.map((path) => (path.from ?? path).at(-1)) ?? []);
  const field = mismatches.map(({ path }) => path.at(-1)).find((name) => echoed.includes(name as string));
  if (field === undefined) return [];
  return [`The reply echoes ${field}. If its value decides nothing, give the tape ignore: [${show(field)}].`];
}

/** Says why the tape has no answer to a request, by way of the recording that comes nearest. */
export function tapeMiss(request: Message, recordings: Recordings, { path, redact }: TapeSettings): WirefakeError {
  const { $type } = request;
  const shown = (value: unknown, at: Path = [$type]): string => showHiding(value, at, (field) => redact.has(field));
  const candidates = recordings.all
    .filter((recording) => recording.request.$type === $type)
    .map((recording) => ({
      recording,
      mismatches: recordings.mismatches(recording.asRead ?? recording.request, request),
    }))
    .sort((one, other) => one.mismatches.length - other.mismatches.length);
  const [nearest] = candidates;
  const lines = [shown(request)];
  if (!nearest) {
    const held = [...new Set(recordings.all.map((recording) => recording.request.$type))];
    lines.push(held.length > 0 ? `it has no ${$type} at all, only ${held.join(', ')}` : 'it has no requests at all');
  } else if (nearest.mismatches.length === 0) {
    const same = candidates.filter(({ mismatches }) => mismatches.length === 0);
    const last = same.at(-1)?.recording.line;
    lines.push(
      `it is used up: this request was recorded ${count(same.length, 'time')}, last on line ${last}`,
      'To give the last answer again, give the tape repeat: true.',
    );
  } else {
    const { recording, mismatches } = nearest;
    const differences = mismatches.map(
      ({ path, recorded, actual }) =>
        `  ${showPath(path.slice(1))}: recorded ${shown(recorded, path)}, got ${shown(actual, path)}`,
    );
    lines.push(
      `the nearest is on line ${recording.line}: ${shown(recording.request)}`,
      ...differences.slice(0, LISTED),
    );
    if (differences.length > LISTED) lines.push(`  and ${differences.length - LISTED} more`);
    lines.push(...echoHint(recording, mismatches));
  }
  const text = [`The tape ${path} has no recording for this ${$type}`, ...lines, RECORD_AGAIN]
    .map(printable)
    .join('\n  ');
  return new WirefakeError('TAPE_MISS', text, { messageType: $type });
}
