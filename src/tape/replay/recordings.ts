import type { Message } from '../../base/message-value.js';
import type { Protocol } from '../../codec/protocol.js';
import type { ValidEntry } from '../format/validate-tape.js';
import { FieldNames, type Path } from '../redact/field-names.js';
import type { Secrets } from '../redact/secrets.js';
import type { TapeSettings } from '../tape-settings.js';
import { canonical, compare, type Mismatch, type Rules } from './compare.js';

export type Recording = ValidEntry & { readonly request: Message };

/** The recordings of one request. */
interface Run {
  readonly request: Message;
  readonly all: Recording[];
  /** All before this place have been replayed. */
  next: number;
  readonly connections: Set<number>;
}

/** Which recorded connections made all the requests that a live one has made so far. */
export interface Trail {
  connections?: ReadonlySet<number>;
}

/** The lone echo in a request's own declaration comes from a shared header, and is its transaction id. */
function transactionIds({ requests }: Protocol): FieldNames {
  return new FieldNames(
    requests.flatMap(({ $type, echoes }) => (echoes.length === 1 ? [[$type, ...echoes.flat()].join('.')] : [])),
  );
}

function narrow(known: ReadonlySet<number> | undefined, runs: readonly Run[]): ReadonlySet<number> {
  const [only] = runs;
  const made = only && runs.length === 1 ? only.connections : new Set(runs.flatMap((run) => [...run.connections]));
  if (!known || known === made) return made;
  const [few, many] = known.size < made.size ? [known, made] : [made, known];
  const both = new Set([...few].filter((connection) => many.has(connection)));
  return both.size > 0 ? both : made;
}

/** Finds the recording for a request: the earliest not yet replayed that is equal in every field that counts. */
export class Recordings {
  readonly all: readonly Recording[];
  /** By all of the request that is neither ignored nor redacted by name. */
  readonly #byKey = new Map<string, Run[]>();
  /** Those with a marker or an escaped key elsewhere in the request, which no key can find. */
  readonly #keyless: Run[] = [];
  readonly #ignores: Rules['ignores'];

  constructor(
    entries: readonly ValidEntry[],
    protocol: Protocol,
    private readonly settings: TapeSettings,
    private readonly secrets: Secrets,
    /** The lines that have been replayed. It outlives a reload. */
    private readonly played: Set<number | undefined>,
  ) {
    const ids = transactionIds(protocol);
    this.#ignores = (path: Path) => settings.ignore.has(path) || ids.has(path);
    this.all = entries.filter((entry): entry is Recording => entry.request !== undefined);
    const runs = new Map<string, Run>();
    for (const recording of this.all) {
      for (const request of [recording.request, recording.asRead ?? recording.request]) {
        const text = canonical(request, [request.$type], this.#ignores);
        const run = runs.get(text) ?? this.#newRun(request);
        runs.set(text, run);
        if (run.all.at(-1) !== recording) run.all.push(recording);
        run.connections.add(recording.connection);
      }
    }
  }

  /** Gives undefined if no recording fits, or if all that do have been replayed and may not repeat. */
  take(request: Message, trail: Trail): Recording | undefined {
    const fitting = this.#fitting(request, false);
    const open = (runs: readonly Run[]): boolean => runs.some((run) => this.#advance(run));
    const loose = open(fitting) ? fitting : this.#fitting(request, true);
    const runs = open(loose) || fitting.length === 0 ? loose : fitting;
    if (runs.length === 0) return undefined;
    // The same request can have another answer after another login, so this connection's own recordings come first.
    const connections = narrow(trail.connections, runs);
    trail.connections = connections;
    const own = ({ connection }: Recording): boolean => connections.has(connection);
    const recording =
      this.#earliest(runs, own) ?? (this.settings.repeat ? latest(runs, own) : this.#earliest(runs, () => true));
    if (recording) this.played.add(recording.line);
    return recording;
  }

  /** How a request differs from a recording. A field that is redacted by name may hold anything, if `loosely`. */
  mismatches(recorded: Message, request: Message, loosely = true): Mismatch[] {
    return compare(recorded, request, {
      ignores: this.#ignores,
      fits: (marker, actual, path) => this.secrets.fits(marker, actual, loosely && this.settings.redact.has(path)),
    });
  }

  #keyOf(request: Message): string {
    return canonical(request, [request.$type], (path) => this.#ignores(path) || this.settings.redact.has(path));
  }

  #newRun(request: Message): Run {
    const run: Run = { request, all: [], next: 0, connections: new Set() };
    const key = this.#keyOf(request);
    if (key.includes('$redacted"')) this.#keyless.push(run);
    else if (!this.#byKey.get(key)?.push(run)) this.#byKey.set(key, [run]);
    return run;
  }

  #fitting(request: Message, loosely: boolean): Run[] {
    return [...(this.#byKey.get(this.#keyOf(request)) ?? []), ...this.#keyless].filter(
      (run) => run.request.$type === request.$type && this.mismatches(run.request, request, loosely).length === 0,
    );
  }

  /** Whether the run has a recording left. */
  #advance(run: Run): boolean {
    while (run.next < run.all.length && this.played.has(run.all[run.next]?.line)) run.next++;
    return run.next < run.all.length;
  }

  #earliest(runs: readonly Run[], wanted: (recording: Recording) => boolean): Recording | undefined {
    const firsts = runs.flatMap((run) => {
      this.#advance(run);
      for (let at = run.next; at < run.all.length; at++) {
        const recording = run.all[at] as Recording;
        if (wanted(recording) && !this.played.has(recording.line)) return [recording];
      }
      return [];
    });
    return firsts.sort(byLine)[0];
  }
}

function byLine({ line: one = 0 }: Recording, { line: other = 0 }: Recording): number {
  return one - other;
}

function latest(runs: readonly Run[], wanted: (recording: Recording) => boolean): Recording | undefined {
  return runs
    .flatMap(({ all }) => all.findLast(wanted) ?? [])
    .sort(byLine)
    .at(-1);
}
