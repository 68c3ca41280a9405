import type { Checks } from '../../base/check-options.js';
import { isRecord } from '../../base/message-value.js';
import { show } from '../../base/show.js';
import type { RequestType } from '../../codec/message-type.js';
import type { RuleSpec } from '../../match-server/rule.js';
import type { ScenarioStep } from '../../match-server/scenario.js';
import { isTurns } from '../../match-server/sequence.js';
import type { CurrentProtocol } from '../core/current-protocol.js';
import { whereOption } from './where-option.js';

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
export function requestName(spoken: CurrentProtocol, type: RequestType, checks: Checks): string {
  const own = spoken.requestTypes.get(type?.$type);
  if (own === type && own) return own.$type;
  const { name } = spoken.protocol;
  if (!type?.shape) checks.fail(`expected a message type, got ${show(type)}`);
  if (!own)
    checks.fail(`${type.$type} is no request of ${name}, which has ${[...spoken.requestTypes.keys()].join(', ')}`);
  if (JSON.stringify(own.shape) !== JSON.stringify(type.shape)) checks.fail(`${name} has a different ${type.$type}`);
  return type.$type;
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
  spoken: CurrentProtocol,
  { kind, responder, site, owner, after }: Pick<RuleSpec, 'kind' | 'responder' | 'site' | 'owner' | 'after'>,
  type: RequestType,
  { where: given, times, timeout, priority, scenario }: RuleOptions,
  checks: Checks,
): RuleSpec {
  const name = requestName(spoken, type, checks);
  checkResponder(responder, checks);
  const where = whereOption(given, type, spoken.limits.nesting, checks);
  if (timeout !== undefined) checks.milliseconds('timeout', timeout);
  if (priority !== undefined) checks.whole('priority', priority, -Infinity);
  if (scenario !== undefined) {
    checks.keys(scenario, ['name', 'from', 'to']);
    if (typeof scenario.name !== 'string') checks.fail(`scenario.name must be text, got ${show(scenario.name)}`);
    for (const end of ['from', 'to'] as const) {
      if (typeof scenario[end] === 'object') checks.fail(`scenario.${end} must be text, got ${show(scenario[end])}`);
    }
  }
  const turns = isTurns(responder) && !responder.repeats ? responder.$turns.length : undefined;
  const { min, max } = bounds(kind === 'stub' ? {} : (times ?? turns ?? 1), turns ?? Infinity, checks);
  // No spread: V8 would give each result a shape of its own, and thousands of shapes make matching twice as slow.
  return { kind, responder, site, owner, after, type: name, min, max, where, timeout, priority, scenario };
}
