import { inspect } from 'node:util';
import type { Checks } from '../../base/check-options.js';
import { type Fields, isRecord, type Message, setField } from '../../base/message-value.js';
import { show, showPath } from '../../base/show.js';
import { messageOf } from '../../base/wirefake-error.js';
import { tagOf } from '../../codec/json.js';
import type { RequestType } from '../../codec/message-type.js';
import type { Protocol } from '../../codec/protocol.js';
import { type Shape, unfolded, visibleFields } from '../../codec/shape.js';
import { whereOption } from '../../fake-server/api/where-option.js';
import { fits } from '../../match-server/where.js';
import { valueFromJson } from './answer-json.js';
import { compare } from './compare.js';

type Test = (value: unknown) => boolean;

/** One field of a `where`. */
interface Spot {
  readonly name: string;
  readonly shape: Shape | undefined;
  readonly checks: Checks;
  /** A pattern for this field, as a request would hold it. Throws if it can never match. */
  read(pattern: unknown): unknown;
}

function fail({ checks, name }: Spot, reason: string): never {
  return checks.fail(`${name}: ${reason}`);
}

function matching(json: unknown, spot: Spot): Test {
  const pattern = spot.read(patternOf(json, spot));
  return (value) => fits(pattern, value);
}

function searching(source: unknown, flags: unknown, spot: Spot): Test {
  if (typeof source !== 'string') fail(spot, `expected text to search for, got ${show(source)}`);
  let pattern: RegExp;
  try {
    pattern = new RegExp(source, flags as string | undefined);
  } catch (error) {
    fail(spot, messageOf(error));
  }
  spot.read(pattern);
  return (value) => fits(pattern, value);
}

function ordering(holds: (order: number) => boolean): (json: unknown, spot: Spot) => Test {
  return (json, spot) => {
    const { kind = 'unknown', wire } = spot.shape ?? {};
    const bound = valueFromJson(spot.name, json, undefined, spot.checks);
    const numeric = ['integer', 'bigint', 'float', 'decimal'].includes(kind);
    if (!numeric && kind !== 'text' && kind !== 'unknown') fail(spot, `${wire} has no order`);
    if (Number.isNaN(compare(numeric ? 0 : bound, bound))) fail(spot, `it cannot be compared with ${show(bound)}`);
    return (value) => holds(compare(value, bound));
  };
}

function containing(json: unknown, spot: Spot): Test {
  const { shape } = spot;
  const inText = (): Test => searching(typeof json === 'string' ? json.replace(/\W/g, '\\$&') : json, '', spot);
  if (shape && shape.kind !== 'array' && shape.kind !== 'unknown') return inText();
  const isItem = matching(json, within(spot, 0, shape?.kind === 'array' ? (shape.length ?? 1) : undefined));
  return (value) =>
    Array.isArray(value)
      ? value.some(isItem)
      : typeof value === 'string' && typeof json === 'string' && value.includes(json);
}

const operators: Readonly<Record<string, (json: unknown, spot: Spot, all: Fields) => Test>> = {
  $in(json, spot) {
    if (!Array.isArray(json) || json.length === 0) fail(spot, `$in needs a list of values, got ${show(json)}`);
    const tests = json.map((one) => matching(one, spot));
    return (value) => tests.some((test) => test(value));
  },
  $not(json, spot) {
    const test = matching(json, spot);
    return (value) => !test(value);
  },
  $gt: ordering((order) => order > 0),
  $gte: ordering((order) => order >= 0),
  $lt: ordering((order) => order < 0),
  $lte: ordering((order) => order <= 0),
  $regex: (json, spot, { $flags }) => searching(json, $flags, spot),
  $contains: containing,
  $exists(json, spot) {
    if (!spot.checks.oneOf('$exists', json, [true, false])) spot.read(undefined);
    return (value) => (value !== undefined) === json;
  },
};

export const OPERATORS = Object.keys(operators);

/** An HTTP body or query may well have a key such as `$filter`. These would be a habit from another tool. */
const FOREIGN = /^\$(eq|ne|nin|and|or|all|size|elemMatch|options|flags|regexp|match(es)?|like|(starts|ends)With)$/;

function conditionOf(json: Fields, spot: Spot): Test {
  const names = Object.keys(json).filter((name) => name !== '$flags' || !('$regex' in json));
  const stray = names.find((name) => !Object.hasOwn(operators, name));
  if (stray !== undefined) fail(spot, `${show(stray)} is no operator; there are ${OPERATORS.join(', ')}`);
  const tests = names.map((name) => operators[name]?.(json[name], spot, json) as Test);
  // Reports show a function by its source, and this one's is its JSON.
  const source = (): string => JSON.stringify(json);
  return Object.assign((value: unknown) => tests.every((test) => test(value)), {
    toString: source,
    [inspect.custom]: source,
  });
}

/** A field of a struct, or an item of a list. With no `length`, an item is taken as it is written. */
function within(spot: Spot, step: string | number, length?: number): Spot {
  const { shape, checks } = spot;
  const isItem = typeof step === 'number';
  const member = shape && visibleFields(shape).find(({ name }) => name === step)?.shape;
  return {
    name: showPath([spot.name, step]),
    shape: isItem && shape?.kind === 'array' ? unfolded(shape.item) : unfolded(member),
    checks,
    read(pattern) {
      if (isItem && length === undefined) return pattern;
      const outer = (isItem ? new Array(length) : {}) as Fields;
      setField(outer, String(step), pattern);
      // The reading may respell the name, as it does that of an HTTP header.
      return Object.values(spot.read(outer) as object)[0];
    },
  };
}

function patternOf(json: unknown, spot: Spot): unknown {
  if (Array.isArray(json)) return json.map((item, at) => patternOf(item, within(spot, at, json.length)));
  if (!isRecord(json) || tagOf(json)) return valueFromJson(spot.name, json, spot.shape, spot.checks);
  const declared = spot.shape !== undefined && !['unknown', 'struct'].includes(spot.shape.kind);
  const isOperator = (key: string): boolean =>
    Object.hasOwn(operators, key) || FOREIGN.test(key) || (declared && key.startsWith('$') && key !== '$type');
  if (Object.keys(json).some(isOperator)) return conditionOf(json, spot);
  const pattern: Fields = {};
  for (const [name, inner] of Object.entries(json)) setField(pattern, name, patternOf(inner, within(spot, name)));
  return pattern;
}

/** The `where` that JSON stands for, in which an object of operators is a test. Nothing in it is run as code. */
export function whereFromJson(json: unknown, type: RequestType, nesting: number, checks: Checks): Fields | undefined {
  const read = (pattern: unknown): Fields | undefined => whereOption(pattern, type, nesting, checks);
  const pattern = patternOf(json, { name: 'where', shape: type.whereShape ?? type.shape, checks, read });
  if (typeof pattern === 'function') checks.fail('an operator applies to a field, as in { "count": { "$gt": 2 } }');
  return read(pattern);
}

/** A `where` with no type, as a test of requests. Each type reads it in its own way, and at least one must be able to. */
export function claimFromJson(
  json: unknown,
  { requests }: Protocol,
  nesting: number,
  checks: Checks,
): (request: Message) => boolean {
  const read = new Map<string, Fields | undefined>();
  const errors: unknown[] = [];
  for (const type of requests) {
    try {
      read.set(type.$type, whereFromJson(json, type, nesting, checks));
    } catch (error) {
      errors.push(error);
    }
  }
  // A type that has the field says more than one that lacks it.
  if (read.size === 0) throw errors.find((error) => !messageOf(error).includes('where names')) ?? errors[0];
  return (request) => read.has(request.$type) && fits(read.get(request.$type) ?? {}, request);
}
