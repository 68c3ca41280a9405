import type { Message } from '../../base/message-value.js';
import type { Column } from '../format/column.js';
import type { Tape } from '../format/tape.js';
import type { Secrets } from '../redact/secrets.js';
import { compare, type Mismatch } from './compare.js';
import type { IndexedTape } from './indexed-tape.js';
import type { Run, Shelf } from './request-index.js';

/** Of the runs that differ only in their secrets, so many are weighed against each other. */
const WEIGHED = 64;

type Connections = ReadonlySet<number>;

/** Which recorded connections made all the requests that a live one has made so far. */
export interface Trail {
  connections?: Connections;
}

export interface Recording {
  readonly place: number;
  readonly request: Message;
}

/** Finds the recording for a request: the earliest not yet replayed that is equal in every field that counts. */
export class Recordings {
  readonly #tape: Tape;
  readonly #shared = new WeakMap<Connections, WeakMap<Connections, Connections>>();

  constructor(
    readonly indexed: IndexedTape,
    private readonly repeat: boolean,
    private readonly secrets: Secrets,
    /** The places that have been replayed. It outlives a reload of the protocol. */
    readonly played: Column,
  ) {
    this.#tape = indexed.reading.tape;
  }

  /** Gives undefined if no recording fits, or if all that do have been replayed and may not repeat. */
  take(request: Message, trail: Trail): Recording | undefined {
    const shelves = this.indexed.index.shelvesFor(request);
    let runs: Run[] = [];
    // A secret that has the value that it had before goes ahead of one that may be anything.
    for (const open of this.repeat ? [true, false] : [true]) {
      for (const loosely of [false, true]) if (runs.length === 0) runs = this.#fitting(shelves, request, open, loosely);
    }
    if (runs.length === 0) return undefined;
    // The same request can have another answer after another login, so this connection's own recordings come first.
    const connections = this.#narrow(trail.connections, runs);
    const own = (place: number): boolean => connections.has(this.#tape.connectionOf(place));
    const answered = (place: number): boolean => own(place) && !this.#tape.is(place, 'unanswered');
    const found = this.repeat
      ? (this.#earliest(runs, answered) ?? this.#latest(runs, answered) ?? this.#latest(runs, own))
      : (this.#earliest(runs, own) ?? this.#earliest(runs, () => true));
    if (!found) return undefined;
    const [place, run] = found;
    trail.connections = connections;
    this.played.set(place, 1);
    // An ignored field may hold a secret that a reply repeats, and differs within a run.
    return { place, request: this.indexed.requestAt(place, place === run.places[0] ? run.form : run.form & ~1) };
  }

  /** How a request differs from a recording. A secret's own field may hold anything, if `loosely`. */
  mismatches(recorded: Message, request: Message, loosely = true): Mismatch[] {
    let trial: Secrets | undefined;
    return compare(recorded, request, {
      ignores: this.indexed.ignores,
      fits: (marker, actual) => {
        if (!loosely && !this.secrets.fits(marker, actual, 'copies')) return false;
        trial ??= this.secrets.trial(recorded, request);
        return trial.fits(marker, actual, 'named');
      },
    });
  }

  #fitting(shelves: readonly Shelf[], request: Message, open: boolean, loosely: boolean): Run[] {
    const found: Run[] = [];
    for (const shelf of shelves) {
      const { runs } = shelf;
      while (shelf.next < runs.length && !this.#advance(runs[shelf.next] as Run)) shelf.next++;
      const most = found.length + WEIGHED;
      for (let at = open ? shelf.next : runs.length - 1; runs[at] && found.length < most; at += open ? 1 : -1) {
        const run = runs[at] as Run;
        if (open && !this.#advance(run)) continue;
        const recorded = this.indexed.requestAt(run.places[0] as number, run.form);
        if (recorded.$type === request.$type && this.mismatches(recorded, request, loosely).length === 0)
          found.push(run);
      }
    }
    return found;
  }

  #narrow(known: Connections | undefined, runs: readonly Run[]): Connections {
    const sets = runs.map((run) => {
      run.connections ??= new Set(run.places.map((place) => this.#tape.connectionOf(place)));
      return run.connections;
    });
    const made = sets.length === 1 ? (sets[0] as Connections) : new Set(sets.flatMap((set) => [...set]));
    if (!known || known === made) return made;
    const [few, many] = known.size < made.size ? [known, made] : [made, known];
    const shared = this.#shared.get(known) ?? new WeakMap<Connections, Connections>();
    let both = shared.get(made) ?? new Set([...few].filter((connection) => many.has(connection)));
    if (both.size === known.size) both = known;
    if (few.size > WEIGHED) this.#shared.set(known, shared.set(made, both));
    return both.size > 0 ? both : made;
  }

  #isLeft(place: number): boolean {
    return !this.played.get(place) && !this.indexed.unfit.has(place);
  }

  /** Whether the run has a recording left. */
  #advance(run: Run): boolean {
    while (run.next < run.places.length && !this.#isLeft(run.places[run.next] as number)) run.next++;
    return run.next < run.places.length;
  }

  #earliest(runs: readonly Run[], wanted: (place: number) => boolean): [number, Run] | undefined {
    const firsts = runs.flatMap((run): [number, Run][] => {
      for (let at = run.next; at < run.places.length; at++) {
        const place = run.places[at] as number;
        if (wanted(place) && this.#isLeft(place)) return [[place, run]];
      }
      return [];
    });
    return firsts.sort(([one], [other]) => one - other)[0];
  }

  #latest(runs: readonly Run[], wanted: (place: number) => boolean): [number, Run] | undefined {
    const lasts = runs.flatMap((run): [number, Run][] => {
      const place = run.places.findLast((one) => wanted(one) && !this.indexed.unfit.has(one));
      return place ? [[place, run]] : [];
    });
    return lasts.sort(([one], [other]) => other - one)[0];
  }
}
