import { count, printable, show, showFields } from '../base/show.js';
import type { Exchange } from './exchange.js';
import type { Journal } from './journal.js';
import type { Rule } from './rule.js';
import type { Scenarios } from './scenario.js';
import type { MatchSettings } from './settings.js';
import { differences, showDifference, showFunction } from './where.js';

type Hinter = Pick<MatchSettings, 'hints'>;

/** What a report is made from. */
export interface Evidence extends Hinter {
  readonly waiting: readonly Exchange[];
  readonly rules: Iterable<Rule>;
  readonly journal: Journal;
  readonly scenarios: Scenarios;
}

const SHOWN = 5;
const SECTIONS = 10;

function times(amount: number): string {
  return ['0 times', 'once', 'twice'][amount] ?? `${amount} times`;
}

function wanted({ spec: { min, max } }: Rule): string {
  if (min === max) return times(min);
  return max === Infinity ? `at least ${times(min)}` : `from ${min} to ${max} times`;
}

function withWhere({ spec: { where } }: Rule): string {
  return where ? `, where ${showFields(where)}` : '';
}

/** The first few lines, indented, and a count of the others. */
function some<Item>(items: readonly Item[], indent: string, line: (item: Item) => string): string[] {
  const lines = items.slice(0, SHOWN).map((item) => `${indent}${line(item)}`);
  return items.length > SHOWN ? [...lines, `${indent}and ${items.length - SHOWN} more`] : lines;
}

function distance({ spec: { where } }: Rule, exchange: Exchange): number {
  return where ? differences(where, exchange.request).length : 0;
}

function nearestFirst<Item>(items: readonly Item[], measure: (item: Item) => number): Item[] {
  return items
    .map((item) => ({ item, distance: measure(item) }))
    .sort((a, b) => a.distance - b.distance)
    .map(({ item }) => item);
}

/** Why this rule has not answered this request. */
function whyNot(rule: Rule, exchange: Exchange, { scenarios }: Evidence): string {
  const { where = {}, scenario } = rule.spec;
  const found = differences(where, exchange.request);
  if (found.length > 0) return found.map(showDifference).join('; ');
  if (exchange.declined?.has(rule)) {
    const result = exchange.declined.get(rule);
    return `the function declined it (returned ${show(result)}${result === undefined ? '; is a return missing?' : ''})`;
  }
  if (exchange.holder === rule) return 'the function has not finished deciding';
  if (exchange.holder) return `held by ${exchange.holder}`;
  if (exchange.by) {
    const early = rule.expected && exchange.id <= rule.bornAfter ? ' before this expectation was made' : '';
    return `answered by ${exchange.by}${early}`;
  }
  if (rule.matched >= rule.spec.max) return `used up: it has matched ${times(rule.matched)} already`;
  const moving = scenarios.undecided(scenario);
  if (moving !== undefined) return `a function that may move scenario ${show(moving)} has not finished deciding`;
  if (scenario && !scenarios.allows(scenario)) {
    return `scenario ${show(scenario.name)} is in state ${show(scenarios.stateOf(scenario.name))}, not ${show(scenario.from)}`;
  }
  if (rule.waited !== undefined) return 'it came after the wait had run out';
  if (!exchange.origin) return 'it was dropped without an answer';
  if (rule.deciding > 0) return 'the function is busy with another request';
  return 'no request is matched until the setup has finished';
}

/** The likely causes for which the first few of these rules and requests do not fit each other, each once. */
function hintsFor(pairs: readonly (readonly [Rule, Exchange])[], { hints }: Hinter): string[] {
  return [...new Set(pairs.slice(0, SHOWN).flatMap(([{ spec }, exchange]) => hints?.(exchange, spec) ?? []))];
}

function hintLines(...given: Parameters<typeof hintsFor>): string[] {
  return hintsFor(...given).map((hint) => `  hint: ${hint}`);
}

/** The likely causes for which no rule has taken a request. */
export function hintsForRequest(exchange: Exchange, rules: Iterable<Rule>, hinter: Hinter): string[] {
  const wanting = [...rules].filter(({ spec }) => spec.max > 0);
  const own = wanting.filter(({ spec }) => spec.type === exchange.request.$type);
  // With no rule of its type, it may be a request of another type that was misread.
  const nearest = own.length > 0 ? nearestFirst(own, (rule) => distance(rule, exchange)) : wanting;
  return hintsFor(
    nearest.map((rule) => [rule, exchange]),
    hinter,
  );
}

function typeCounts(exchanges: readonly Exchange[]): string {
  const counts = new Map<string, number>();
  for (const { type } of exchanges) counts.set(type, (counts.get(type) ?? 0) + 1);
  return [...counts].map(([type, amount]) => `${amount} ${type}`).join(', ');
}

export function summariseUnmet(rule: Rule): string {
  const { type, site } = rule.spec;
  const waited = rule.waited === undefined ? '' : ` in ${rule.waited} ms`;
  const headline = `${type} was expected ${wanted(rule)} and matched ${times(rule.matched)}${waited}`;
  return `${headline}\n  expected at ${site}${withWhere(rule)}`;
}

export function describeUnmet(rule: Rule, evidence: Evidence): string {
  const { type, responder } = rule.spec;
  const lines = [summariseUnmet(rule)];
  const parked = evidence.waiting.filter(({ request }) => request.$type === type);
  const gone = evidence.journal.list(type).filter(({ origin, by }) => !origin && by !== rule);
  if (typeof responder === 'function' && [...parked, ...gone].some(({ declined }) => declined?.has(rule))) {
    lines.push(`  function: ${printable(showFunction(responder))}`);
  }
  const suspects: Exchange[] = [];
  const list = (exchanges: Exchange[], state: string): void => {
    if (exchanges.length === 0) return;
    const nearest = nearestFirst(exchanges, (exchange) => distance(rule, exchange));
    suspects.push(...nearest.slice(0, SHOWN));
    lines.push(`  ${exchanges.length} ${type} ${state}:`);
    lines.push(
      ...some(nearest, '    ', (one) => `${showFields(one.request)}    ${printable(whyNot(rule, one, evidence))}`),
    );
  };
  list(parked, parked.length === 1 ? 'is parked' : 'are parked');
  list(gone, 'went elsewhere');
  if (parked.length + gone.length === 0) {
    const others = evidence.journal.list().filter((one) => one.type !== type);
    suspects.push(...others.slice(-SHOWN));
    const none = `  no ${rule.matched > 0 ? 'further ' : ''}${type} arrived`;
    lines.push(
      others.length > 0 ? `${none}; the fake received ${typeCounts(others)}` : `${none}, nor any other request`,
    );
  }
  const dropped = evidence.journal.dropped(type);
  if (dropped > 0) lines.push(`  the journal has dropped ${dropped} earlier ${type}`);
  return [
    ...lines,
    ...hintLines(
      suspects.map((one) => [rule, one]),
      evidence,
    ),
  ].join('\n');
}

/** `what` completes the headline after the type: "was never answered". */
export function describeRequest(exchange: Exchange, what: string, evidence: Evidence): string {
  const { request, holder } = exchange;
  const lines = [`${request.$type} ${what}`, `  ${showFields(request)}`];
  if (holder) {
    const state = holder.kind === 'manual' ? 'took it, and reply() was not called' : 'has not finished deciding';
    return [...lines, `  ${holder} ${state}`].join('\n');
  }
  const spent = evidence.journal.list(request.$type).flatMap(({ by }) => (typeof by === 'object' ? [by] : []));
  const rules = [...new Set([...evidence.rules, ...spent])].filter(
    (rule) => rule.spec.type === request.$type && (!rule.removed || rule.expected || rule.matched >= rule.spec.max),
  );
  if (rules.length === 0) {
    lines.push(`  no expectation or stub was declared for it; add beExpect(ctx, ${request.$type}, …) or beStub`);
  }
  const nearest = nearestFirst(rules, (rule) => distance(rule, exchange));
  lines.push(...some(nearest, '  ', (rule) => `${rule}: ${printable(whyNot(rule, exchange, evidence))}`));
  return [
    ...lines,
    ...hintsForRequest(exchange, rules.length > 0 ? rules : evidence.rules, evidence).map((hint) => `  hint: ${hint}`),
  ].join('\n');
}

export function describeForbidden(rule: Rule, { request }: Exchange): string {
  const { type, site } = rule.spec;
  return `${type} was expected never, but arrived\n  forbidden at ${site}${withWhere(rule)}\n  ${showFields(request)}`;
}

export function describeOrder(first: Rule, second: Rule): string {
  return [
    `${second.spec.type} was expected after ${first.spec.type}, but arrived before it`,
    `  ${second.spec.type} was request ${second.firstId}, expected at ${second.spec.site}${withWhere(second)}`,
    `  ${first.spec.type} was request ${first.lastId}, expected at ${first.spec.site}${withWhere(first)}`,
  ].join('\n');
}

export function describeUnmetPredecessor(first: Rule, second: Rule): string {
  const lead = `${second.spec.type} was expected after ${first.spec.type} at ${second.spec.site}, and has arrived`;
  return `${lead}; but ${summariseUnmet(first)}`;
}

/** One section for each unmet expectation, and one for each waiting request that those do not show already. */
export function describeShortfalls(unmet: readonly Rule[], evidence: Evidence, except?: Exchange): string[] {
  const covered = new Set(unmet.slice(0, SECTIONS).map(({ spec }) => spec.type));
  const requests = evidence.waiting.filter((one) => one !== except && !covered.has(one.request.$type));
  const sections = unmet.slice(0, SECTIONS).map((rule) => describeUnmet(rule, evidence));
  if (unmet.length > SECTIONS) sections.push(`and ${count(unmet.length - SECTIONS, 'more unmet expectation')}`);
  sections.push(...requests.slice(0, SECTIONS).map((one) => describeRequest(one, 'was never answered', evidence)));
  if (requests.length > SECTIONS) sections.push(`and ${count(requests.length - SECTIONS, 'more unanswered request')}`);
  return sections;
}
