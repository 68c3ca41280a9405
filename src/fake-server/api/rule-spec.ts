import type { Checks } from '../../base/check-options.js';
import { isRecord, nestsDeeperThan } from '../../base/message-value.js';
import { show, showPath } from '../../base/show.js';
import type { RequestType } from '../../codec/message-type.js';
import { type Shape, visibleFields } from '../../codec/shape.js';
import type { RuleSpec } from '../../match-server/rule.js';
import type { ScenarioStep } from '../../match-server/scenario.js';
import { isTurns } from '../../match-server/sequence.js';
import type { Hub } from '../core/hub.js';

/** How often a request must come: exactly so often, or within bounds. */
export type Times = number | { atLeast?: number; atMost?: number };

export interface RuleOptions {
  where?: object | undefined;
  times?: Times | undefined;
  timeout?: number | undefined;
  priority?: number | undefined;
  scenario?: ScenarioStep | undefined;
}

/** The name of a type that the fake's protocol has as a request. Another copy of the declaration will do. */
export function requestName(hub: Hub, type: RequestType, checks: Checks): string {
  const own = hub.requestTypes.get(type?.$type);
  if (own === type && own) return own.$type;
  const { name } = hub.protocol;
  if (!type?.shape) checks.fail(`expected a message type, got ${show(type)}`);
  if (!own) checks.fail(`${type.$type} is no request of ${name}, which has ${[...hub.requestTypes.keys()].join(', ')}`);
  if (JSON.stringify(own.shape) !== JSON.stringify(type.shape)) checks.fail(`${name} has a different ${type.$type}`);
  return type.$type;
}

/** A misspelt field in a `where` would never match, or would make a `never` pass for nothing. */
function checkNames(pattern: unknown, shape: Shape, path: (string | number)[], checks: Checks): void {
  if (shape.kind === 'array' && Array.isArray(pattern)) {
    for (const [index, item] of pattern.entries()) checkNames(item, shape.item, [...path, index], checks);
  }
  if (shape.kind !== 'struct' || !isRecord(pattern)) return;
  const fields = visibleFields(shape);
  for (const [name, inner] of Object.entries(pattern)) {
    const field = fields.find((one) => one.name === name);
    if (field) checkNames(inner, field.shape, [...path, name], checks);
    else if (name !== '$type') {
      const known = fields.map((one) => one.name).join(', ');
      checks.fail(`where names ${showPath([...path, name])}, which is no field; the fields are ${known}`);
    }
  }
}

export function checkWhere(hub: Hub, where: unknown, type: RequestType | undefined, checks: Checks): void {
  if (where === undefined) return;
  if (!isRecord(where)) checks.fail(`where must be an object of fields, got ${show(where)}`);
  const { nesting } = hub.limits;
  if (nestsDeeperThan(where, nesting)) checks.fail(`where nests more than ${nesting} deep (limits.nesting)`);
  if (!type) return;
  checkNames(where, type.shape, [], checks);
  for (const name of type.checkName ? Object.keys(where) : []) {
    const reason = name !== '$type' && type.checkName?.(name);
    if (reason) checks.fail(`where names ${name}: ${reason}`);
  }
}

/** A claim has no type, so its names must be those of at least one request. */
export function checkClaim(hub: Hub, claim: unknown, checks: Checks): void {
  checkWhere(hub, claim ?? null, undefined, checks);
  const { name, requests } = hub.protocol;
  const suits = (type: RequestType): boolean => {
    try {
      checkWhere(hub, claim, type, checks);
      return true;
    } catch {
      return false;
    }
  };
  if (!requests.some(suits)) checks.fail(`the claim fits no request of ${name}: none has the fields of ${show(claim)}`);
}

function checkResponder(responder: unknown, checks: Checks): void {
  for (const turn of isTurns(responder) ? responder.$turns : [responder]) {
    const name = typeof turn === 'function' && (turn as Partial<RequestType>).$type;
    if (name) checks.fail(`${name} is a type, not a message; call it: ${name}({ … })`);
    if (!turn || (typeof turn !== 'function' && typeof turn !== 'object')) {
      checks.fail(`give a function or an answer (a reply, noReply or a fault), got ${show(turn)}`);
    }
  }
}

function bounds(times: Times, most: number, checks: Checks): { min: number; max: number } {
  if (!isRecord(times)) {
    const exact = checks.whole('times', times, 0, most);
    return { min: exact, max: exact };
  }
  checks.keys(times, ['atLeast', 'atMost']);
  const min = checks.whole('times.atLeast', times.atLeast ?? 0, 0, most);
  return { min, max: times.atMost === undefined ? most : checks.whole('times.atMost', times.atMost, min, most) };
}

/** Checks what was given for an expectation or a stub, and puts it as the match server wants it. */
export function ruleSpec(
  hub: Hub,
  { kind, responder, site, owner, after }: Pick<RuleSpec, 'kind' | 'responder' | 'site' | 'owner' | 'after'>,
  type: RequestType,
  { where, times, timeout, priority, scenario }: RuleOptions,
  checks: Checks,
): RuleSpec {
  const name = requestName(hub, type, checks);
  checkResponder(responder, checks);
  checkWhere(hub, where, type, checks);
  if (timeout !== undefined) checks.milliseconds('timeout', timeout);
  if (priority !== undefined) checks.whole('priority', priority, -Infinity);
  if (scenario !== undefined) {
    checks.keys(scenario, ['name', 'from', 'to']);
    if (typeof scenario.name !== 'string') checks.fail(`scenario.name must be text, got ${show(scenario.name)}`);
  }
  const turns = isTurns(responder) && !responder.repeats ? responder.$turns.length : undefined;
  const { min, max } = bounds(kind === 'stub' ? {} : (times ?? turns ?? 1), turns ?? Infinity, checks);
  // No spread: V8 would give each result a shape of its own, and thousands of shapes make matching twice as slow.
  return { kind, responder, site, owner, after, type: name, min, max, where, timeout, priority, scenario };
}
