import type { Position } from './token.js';

export type Literal =
  | { readonly kind: 'number'; readonly text: string }
  /** With `all`, it is repeated to fill the field. SPACES is `ALL ' '`. */
  | { readonly kind: 'text'; readonly text: string; readonly all?: boolean }
  | { readonly kind: 'bytes'; readonly bytes: Buffer; readonly all?: boolean }
  | { readonly kind: 'zero' };

/** A value of a level 88, or with `to` a range of them. */
export interface ValueRange {
  readonly from: Literal;
  readonly to?: Literal | undefined;
}

/** A name and the groups that it is in, innermost first, in upper case: `COUNT OF HEADER`. */
export type Reference = readonly string[];

export interface Occurs {
  readonly min: number | undefined;
  readonly max: number;
  readonly dependingOn?: Reference | undefined;
}

export interface Sign {
  readonly leading: boolean;
  readonly separate: boolean;
}

/** One data description entry, as it was written. */
export interface Entry extends Position {
  level: number;
  /** Undefined for FILLER. */
  name?: string | undefined;
  picture?: string;
  /** In its shortest spelling: COMP-3 for PACKED-DECIMAL. */
  usage?: string;
  redefines?: string;
  renames?: readonly [Reference, Reference | undefined];
  occurs?: Occurs;
  sign?: Sign;
  values?: readonly ValueRange[];
  sync?: true;
  justified?: true;
  blankWhenZero?: true;
}

export function nameOf({ name }: Entry): string {
  return name ?? 'FILLER';
}
