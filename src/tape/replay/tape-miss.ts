import type { Message } from '../../base/message-value.js';
import { count, printable, show, showPath } from '../../base/show.js';
import { WirefakeError } from '../../base/wirefake-error.js';
import { isUndeclared } from '../../codec/undeclared.js';
import { MB } from '../format/limits.js';
import type { Path } from '../redact/field-names.js';
import { isNamed, secretsIn } from '../redact/marker.js';
import type { TapeSettings } from '../tape-settings.js';
import { type Mismatch, showHiding } from './compare.js';
import type { Recordings } from './recordings.js';

const LISTED = 10;
/** How much of a tape is searched for the nearest recording. */
const SEARCHED = { requests: 20_000, bytes: 32 * MB };
const RECORD_AGAIN = 'To record again, delete the tape or set WIREFAKE_TAPE=record.';

interface Candidate {
  readonly place: number;
  readonly request: Message;
  readonly mismatches: readonly Mismatch[];
}

function shownBy({ redact }: TapeSettings): (value: unknown, path: Path) => string {
  return (value, path) => showHiding(value, path, (field) => redact.has(field));
}

export function describeRequest(request: Message, settings: TapeSettings): string {
  return `${request.$type} ${shownBy(settings)(request, [request.$type])}`;
}

function hints({ request, mismatches }: Candidate, { indexed }: Recordings): string[] {
  const replies = indexed.reading.interpreter.types.get(request.$type)?.replies ?? [];
  const echoed = replies.flatMap(({ echoes }) => echoes.map((path) => (path.from ?? path).at(-1)));
  const echo = mismatches.map(({ path }) => path.at(-1)).find((name) => echoed.includes(name as string));
  const copies = mismatches.flatMap(({ path, recorded }) =>
    secretsIn(recorded).flatMap((secret) =>
      isNamed(secret) ? [] : [{ field: showPath(path.slice(1)), name: secret.$redacted }],
    ),
  );
  return [
    echo !== undefined &&
      `The reply echoes ${echo}. If its value decides nothing, give the tape ignore: [${show(echo)}].`,
    copies[0] &&
      `${copies[0].field} held the value of the secret ${copies[0].name}, and must still match. If it is a secret too, name it in redact.`,
    isUndeclared(request) && 'An undeclared frame must match in every byte. Declare it, and its fields can be ignored.',
  ].filter((hint) => typeof hint === 'string');
}

/** Says why the tape has no answer to a request, by way of the recording that comes nearest. */
export function tapeMiss(request: Message, recordings: Recordings, settings: TapeSettings): WirefakeError {
  const { $type } = request;
  const { indexed } = recordings;
  const { tape } = indexed.reading;
  const shown = shownBy(settings);
  const candidateAt = (place: number, form: number): Candidate => {
    const recorded = indexed.requestAt(place, form);
    return {
      place,
      request: recorded,
      mismatches: recorded.$type === $type ? recordings.mismatches(recorded, request) : [],
    };
  };
  const fits = ({ request: recorded, mismatches }: Candidate): boolean =>
    recorded.$type === $type && mismatches.length === 0;
  const runs = indexed.index.shelvesFor(request).flatMap((shelf) => shelf.runs);
  const same = new Set(
    runs.flatMap(({ places, form }) => (fits(candidateAt(places[0] as number, form)) ? places : [])),
  );
  for (const place of indexed.unfit) same.delete(place);

  const held = new Set<string>();
  let nearest: Candidate | undefined;
  let [requests, bytes] = [0, 0];
  for (const place of same.size > 0 ? [] : tape.starts()) {
    if (!tape.is(place, 'request') || indexed.unfit.has(place)) continue;
    bytes += tape.sizeOf(place);
    if (requests >= SEARCHED.requests || (requests > 0 && bytes > SEARCHED.bytes)) break;
    requests++;
    const candidate = candidateAt(place, place <= indexed.checked ? 1 : 0);
    held.add(candidate.request.$type);
    if (candidate.request.$type !== $type) continue;
    if (candidate.mismatches.length < (nearest?.mismatches.length ?? Infinity)) nearest = candidate;
  }
  const among = requests < tape.requests - indexed.unfit.size ? ` among its first ${requests} requests` : '';

  const lines = [shown(request, [$type])];
  if (same.size > 0) {
    const last = tape.lineOf([...same].reduce((one, other) => Math.max(one, other)));
    lines.push(
      `it is used up: this request was recorded ${count(same.size, 'time')}, last on line ${last}`,
      'To give the last answer again, give the tape repeat: true.',
    );
  } else if (!nearest) {
    lines.push(
      held.size > 0
        ? `it has no ${$type}${among || ' at all'}, only ${[...held].join(', ')}`
        : 'it has no requests at all',
    );
  } else {
    const differences = nearest.mismatches.map(
      ({ path, recorded, actual }) =>
        `  ${showPath(path.slice(1))}: recorded ${shown(recorded, path)}, got ${shown(actual, path)}`,
    );
    lines.push(
      `the nearest${among} is on line ${tape.lineOf(nearest.place)}: ${shown(nearest.request, [$type])}`,
      ...differences.slice(0, LISTED),
    );
    if (differences.length > LISTED) lines.push(`  and ${differences.length - LISTED} more`);
    lines.push(...hints(nearest, recordings));
  }
  const text = [`The tape ${tape.path} has no recording for this ${$type}`, ...lines, RECORD_AGAIN];
  return new WirefakeError('TAPE_MISS', text.map(printable).join('\n  '), { messageType: $type });
}
