import { showPath } from '../../base/show.js';
import { type AnyField, makeField } from '../field.js';
import { FieldError } from '../field-error.js';
import type { Framing } from '../framing/framing.js';
import type { AnyMessageType } from '../message-type.js';
import type { Change, Proof } from './change.js';
import { fieldChanges } from './field-changes.js';
import { framingChanges, otherFramings } from './framing-changes.js';
import type { Mishap, Neighbour, Neighbours } from './neighbour.js';
import { recipeOf, sourceOf, withRecipe } from './recipe.js';
import type { Scene } from './scene.js';
import { type Edit, editor, type Site, sitesIn } from './sites.js';

/** A near declaration as a whole. */
export interface Declared {
  readonly framing: Framing;
  readonly types: readonly AnyMessageType[];
}

export interface Candidate {
  /** May throw. A neighbour that is offered with no `use` has none. */
  readonly declare?: (() => Declared) | undefined;
  readonly where?: object | undefined;
  readonly proof?: Proof | undefined;
  readonly family?: string | undefined;
  /** The one field or framing that is changed. */
  readonly site?: Site | undefined;
  /** `outcome` follows "would". */
  hint(outcome: string): string;
}

export type Wanted = (site: Site, change: Partial<Change>) => boolean;

type Sited = readonly [Site, Change];

/** The field, which now refuses the values that would be no evidence for it. */
function guarded(made: object, only: Change['only']): object {
  const { codec } = made as AnyField;
  if (!only) return made;
  const read: typeof codec.read = (reader, siblings) => {
    const { offset } = reader;
    const value = codec.read(reader, siblings);
    if (only(value as never, reader.bytes.subarray(offset, reader.offset))) return value;
    throw new FieldError('is no evidence');
  };
  return withRecipe(makeField({ ...codec, cell: undefined, read }), recipeOf(made));
}

function offeredBy(neighbours: unknown, mishap: Mishap): Iterable<Neighbour> {
  return typeof neighbours === 'function' ? (neighbours as Neighbours)(mishap) : [];
}

/** The neighbours of a protocol, which are tried before all others. */
export function* ofProtocol({ neighbours, direction, framing, types }: Scene, mishap: Mishap): Generator<Candidate> {
  for (const { hint, use, where } of offeredBy(neighbours, mishap)) {
    const other = (use as { start?: { scenes: Record<string, Declared> } } | undefined)?.start?.scenes[direction];
    const part = typeof use === 'function' ? { framing, types: [use as AnyMessageType] } : { framing: use, types };
    yield { hint: () => hint, where, declare: use && (() => other ?? (part as Declared)) };
  }
}

/** Finds the candidates of one declaration for one mishap. Nothing is made before it is asked for. */
export class Candidates {
  readonly #root: { framing: Framing };
  readonly #framingSites: Site[];

  constructor(
    private readonly scene: Scene,
    private readonly mishap: Mishap,
  ) {
    this.#root = { framing: scene.framing };
    // A checksum that fits is better evidence than a length that does.
    const rank = ({ recipe }: Site): number => Number(recipe.name !== 'framing.checked');
    this.#framingSites = sitesIn(this.#root).sort((one, other) => rank(one) - rank(other));
  }

  /** Changes to the framing that keep its kind. */
  *ofFraming(): Generator<Candidate> {
    yield* this.#singles(this.#framingSites, undefined);
  }

  /** Framings of other kinds. */
  *otherFramings(): Generator<Candidate> {
    const { framing, types } = this.scene;
    for (const { why, use, proof } of otherFramings(framing, this.mishap.bytes)) {
      // Under a chunked framing another is no choice, so it is the peer that must change.
      const hint = (outcome: string): string =>
        framing.chunked
          ? `The message may ${why} around it, as if by ${sourceOf(use())}. Send it bare, or declare those bytes as fields.`
          : `A frame may ${why}: ${sourceOf(use())} would ${outcome}.`;
      yield { declare: () => ({ framing: use() as Framing, types }), proof, hint };
    }
  }

  /** Changes to one message, those that `wanted` picks: one at a time, and then by families. */
  *ofMessage(type: AnyMessageType, wanted: Wanted): Generator<Candidate> {
    const holder = [type];
    const sites = sitesIn(holder);
    for (const last of [undefined, true]) {
      yield* this.#singles(sites, holder, (site, change) => change.last === last && wanted(site, change));
    }
    const families = new Map<string, Sited[]>();
    for (const site of [...this.#framingSites, ...sites]) {
      for (const change of this.#changes(site)) {
        const { family, proof } = change;
        if (!family || (proof === 'where' && !this.mishap.where)) continue;
        families.set(family, [...(families.get(family) ?? []), [site, change]]);
      }
    }
    // The framing may be right where the fields are not.
    const groups = [...families].flatMap(([family, all]) => {
      const own = all.filter(([site]) => sites.includes(site));
      return (own.length < all.length ? [own, all] : [all]).map((group) => [family, group] as const);
    });
    for (const [family, all] of groups) {
      if (all.length < 2 || !all.some(([site, change]) => sites.includes(site) && wanted(site, change))) continue;
      const hint = (outcome: string): string => {
        const listed = all.slice(0, 4).map((one) => this.#described([one], holder).join(': '));
        return `Several fields may ${family}: ${listed.join('; ')}${all.length > 4 ? ' and so on' : ''} would ${outcome}.`;
      };
      yield { declare: () => this.#declared(all, holder), family, hint };
    }
  }

  #changes(site: Site): Change[] {
    const { recipe } = site;
    if (recipe.name.startsWith('field')) return fieldChanges(site);
    return framingChanges(recipe, this.mishap.bytes);
  }

  *#singles(sites: readonly Site[], holder: AnyMessageType[] | undefined, wanted?: Wanted): Generator<Candidate> {
    for (const site of sites) {
      const { name, args } = site.recipe;
      const own = name.endsWith('custom') ? (args?.[name.startsWith('message') ? 1 : 0] as Partial<Scene>) : undefined;
      for (const { hint, use, where } of offeredBy(own?.neighbours, this.mishap)) {
        const declare = use && (() => this.#declared([[site, { why: '', use: () => use }]], holder));
        yield { declare, where, hint: () => hint };
      }
      for (const change of this.#changes(site)) {
        const { why, proof, family } = change;
        if (wanted?.(site, change) === false) continue;
        const hint = (outcome: string): string => {
          const [place, source] = this.#described([[site, change]], holder);
          return change.hint ?? `${holder ? place : 'A frame'} may ${subject(site, why)}: ${source} would ${outcome}.`;
        };
        yield { declare: () => this.#declared([[site, change]], holder), proof, family, site, hint };
      }
    }
  }

  #editor(changes: readonly Sited[]): ReturnType<typeof editor> {
    // What a `where` asks for is evidence enough for a character set.
    const guard = ({ only, family }: Change): Change['only'] => (family && this.mishap.where ? undefined : only);
    return editor(changes.map(([site, change]): Edit => [site, guarded(change.use(), guard(change))]));
  }

  #declared(changes: readonly Sited[], holder: AnyMessageType[] | undefined): Declared {
    const at = this.#editor(changes);
    const types = holder ? [at(holder, '0') as AnyMessageType] : this.scene.types;
    return { framing: at(this.#root, 'framing') as Framing, types };
  }

  /** The named field or the framing that holds a change, and its new source. */
  #described(changes: readonly [Sited], holder: AnyMessageType[] | undefined): [place: string, source: string] {
    let [[site]] = changes;
    while (!site.named && site.parent) site = site.parent;
    const place = site.named ? showPath([holder?.[0]?.$type ?? '', ...site.path]) : 'framing';
    return [place, sourceOf(this.#editor(changes)(site.holder, site.key))];
  }
}

/** What is said of a length is said of what it measures. */
function subject({ role, named }: Site, why: string): string {
  if (role !== 'size') return why;
  if (named) return why.replace(/^have/, 'be');
  return why.startsWith('have') ? why : `have a length that ${why.replace(/^be/, 'is').replace(/^end/, 'ends')}`;
}
