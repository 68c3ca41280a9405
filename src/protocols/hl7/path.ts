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
export type Position = readonly [field: number, repetition: number, component: number, subcomponent: number];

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
function nth(index: number): string {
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

/** Feeds use a few hundred paths over and over. Past this many, the rest are worked out each time. */
const MOST_REMEMBERED = 10_000;

const places = new Map<string, Place>();

/** The place that a path names, or what is wrong with it. */
export function placeOf(path: string): Place | string {
  const known = places.get(path);
  if (known) return known;
  const place = parsePath(path);
  if (typeof place !== 'string' && places.size < MOST_REMEMBERED) places.set(path, place);
  return place;
}

const paths = new Map<number, Hl7Path>();
/** A number for each occurrence of each segment. */
const numbers = new Map<string, number[]>();
let numbered = 0;

/** The paths of one segment. V8 must look a new string up before it can name a property, and a remembered one not. */
export class SegmentPaths {
  readonly #number: number | undefined;

  constructor(
    private readonly segment: string,
    private readonly occurrence: number,
  ) {
    let known = numbers.get(segment);
    if (numbered < MOST_REMEMBERED && occurrence < 100 && known?.[occurrence] === undefined) {
      known ??= [];
      known[occurrence] = numbered++;
      numbers.set(segment, known);
    }
    this.#number = known?.[occurrence];
  }

  at(field: number, repetition: number, component: number, sub: number): Hl7Path {
    const usual = this.#number !== undefined && field < 64 && repetition < 8 && component < 16 && sub < 8;
    const key = usual
      ? ((this.#number as number) << 16) | (field << 10) | (repetition << 7) | (component << 3) | sub
      : -1;
    const known = paths.get(key);
    if (known) return known;
    const { segment, occurrence } = this;
    const path = pathOf({ segment, occurrence, position: [field, repetition, component, sub] });
    if (usual && paths.size < MOST_REMEMBERED) paths.set(key, path);
    return path;
  }
}
