import type { AnyField } from '../../field.js';
import type { Flat, Layout, TypesOf } from '../struct-types.js';

/** Whether a field is a number, which a record may find blank. A decimal is a string, so its field is marked. */
type MayBeBlank<Given extends AnyField> = '~decimal' extends keyof Given
  ? true
  : TypesOf<Given>['value'] extends number | bigint
    ? true
    : false;

type Standing<Given extends AnyField> = TypesOf<Given>['presence'] extends 'hidden'
  ? 'hidden'
  : true extends MayBeBlank<Given>
    ? 'optional'
    : TypesOf<Given>['presence'];

type Named<Given extends Layout, Kind> = {
  [Key in keyof Given]: Standing<Given[Key]> extends Kind ? Key : never;
}[keyof Given];

/** What reading a record gives. */
export type ValueOfRecord<Given extends Layout> = Flat<
  { -readonly [Key in Named<Given, 'required' | 'filled'>]: TypesOf<Given[Key]>['value'] } & {
    -readonly [Key in Named<Given, 'optional'>]?: TypesOf<Given[Key]>['value'];
  }
>;

/** What writing a record takes: any of its fields. */
export type InputOfRecord<Given extends Layout> = Flat<{
  -readonly [Key in Named<Given, 'required' | 'filled' | 'optional'>]?: TypesOf<Given[Key]>['input'] | undefined;
}>;

/** A blank number in a table is null, since a list cannot leave it out. */
export type Item<Given extends AnyField, Side extends 'value' | 'input'> =
  TypesOf<Given>[Side] | (true extends MayBeBlank<Given> ? null : never);
