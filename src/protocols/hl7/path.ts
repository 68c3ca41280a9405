import { quote } from '../quote.js';

/** The name of one value, such as `PID-5.1`, `PID-3[2].4.2` or `OBX[2]-5.1`. It always names a component. */
export type Hl7Path = `${string}-${string}.${number}`;

/** A message as it is read: every value that is not empty, by its path, with its escapes undone. */
export interface Hl7Fields {
  /** The names of the segments, in order. */
  segments: string[];
  [path: Hl7Path]: string | undefined;
}

/** A message as it is written. Segments that `segments` does not list follow in the order of their first paths. */
export interface Hl7Input {
  segments?: readonly string[];
  [path: Hl7Path]: string | null | undefined;
}

/** The field, repetition, component and subcomponent of a value, each counted from 1. */
export type Position = [field: number, repetition: number, component: number, subcomponent: number];

export interface Place {
  segment: string;
  occurrence: number;
  position: Position;
}

/** The most segments and separators in one message. Each may become a property, so this bounds time and memory. */
export const MOST_PARTS = 250_000;

/** The most values in one frame. Each is a property of its own, and other connections wait while they are made. */
export const MOST_VALUES = 100_000;

export const SEGMENT_NAME = /^[A-Z][A-Z0-9]{2}$/;

const NUMBER = '([1-9]\\d{0,5})';
const ANY_SPELLING = new RegExp(
  `^([A-Z][A-Z0-9]{2})(?:\\[${NUMBER}])?[-.]${NUMBER}(?:\\[${NUMBER}])?(?:[-.]${NUMBER}(?:[-.]${NUMBER})?)?$`,
);

/** An index of 1, a dot or dash in the other's place, no component, or the first subcomponent by its number. */
const OTHER_SPELLING = /\[1]|^[^-]*\.|-.*-|^[^.]*$|\..*\.1$/;

/** The first occurrence or repetition has no index. */
export function nth(index: number): string {
  return index > 1 ? `[${index}]` : '';
}

/** Each value has one spelling, whatever else the message holds, so that a path is a plain property name. */
export function pathOf({ segment, occurrence, position: [field, repetition, component, sub] }: Place): Hl7Path {
  return `${segment}${nth(occurrence)}-${field}${nth(repetition)}.${component}${sub > 1 ? `.${sub}` : ''}` as Hl7Path;
}

function parsePath(path: string): Place | string {
  const found = ANY_SPELLING.exec(path);
  if (!found) return `${quote(path)} is no path such as 'PID-5.1', 'PID-3[2].4.2' or 'OBX[2]-5.1'`;
  const number = (group: number): number => Number(found[group] ?? 1);
  const position: Position = [number(3), number(4), number(5), number(6)];
  const place = { segment: found[1] as string, occurrence: number(2), position };
  return !OTHER_SPELLING.test(path) ? place : `${quote(path)} is written '${pathOf(place)}'`;
}

/** The paths that most acknowledgements have, parsed once. */
const usualPlaces: ReadonlyMap<string, Place | string> = new Map(
  [...Array.from({ length: 12 }, (_, at) => `MSH-${at + 1}.1`), 'MSH-9.2', 'MSH-9.3', 'MSA-1.1', 'MSA-2.1'].map(
    (path) => [path, parsePath(path)],
  ),
);

/** The place that a path names, or what is wrong with it. */
export function placeOf(path: string): Place | string {
  return usualPlaces.get(path) ?? parsePath(path);
}
