import type { AnyField } from '../field.js';

/** Fields by name, in the order in which they lie on the wire. */
export type Layout = Readonly<Record<string, AnyField>>;

/** Makes an intersection or a mapped type read as one plain object on hover. */
export type Flat<Type> = { [Key in keyof Type]: Type[Key] } & {};

export interface TypesOf<Given extends AnyField> {
  value: NonNullable<Given['~types']>['value'];
  input: Parameters<NonNullable<Given['~types']>['take']>[0];
  presence: NonNullable<Given['~types']>['presence'];
  from: NonNullable<Given['~types']>['from'];
}

export type Named<Given extends Layout, Kind> = {
  [Key in keyof Given]: TypesOf<Given[Key]>['presence'] extends Kind ? Key : never;
}[keyof Given];

type Sources<Given extends Layout> = TypesOf<Given[keyof Given]>['from'];

type MustGive<Given extends Layout> = Exclude<Named<Given, 'required'>, Sources<Given>>;

/** What reading a layout gives. */
export type ValueOfLayout<Given extends Layout> = Flat<
  { -readonly [Key in keyof Given as Key & Named<Given, 'required' | 'filled'>]: TypesOf<Given[Key]>['value'] } & {
    -readonly [Key in keyof Given as Key & Named<Given, 'optional'>]?: TypesOf<Given[Key]>['value'];
  }
>;

/** What writing a layout takes. Echoes and the counts of later fields may be left out. */
export type InputOfLayout<Given extends Layout> = Flat<
  { -readonly [Key in keyof Given as Key & MustGive<Given>]: TypesOf<Given[Key]>['input'] } & {
    -readonly [Key in keyof Given as Exclude<Key, MustGive<Given> | Named<Given, 'hidden'>>]?: TypesOf<
      Given[Key]
    >['input'];
  }
>;

/** A struct of nothing but echoes and constants, such as a header, may be left out as a whole. */
export type PresenceOfLayout<Given extends Layout> = [Named<Given, 'required' | 'optional'>] extends [never]
  ? [Named<Given, 'filled'>] extends [never]
    ? 'required'
    : 'filled'
  : 'required';
