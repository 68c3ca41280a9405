// The rules of docs/expectations.md, written for plainness: lists, no indexes, and all from the start after each change.

/** A fake, or one of its scopes. */
export class ModelScope {
  rules = [];
  /** The requests that have no answer yet, oldest first. */
  waiting = [];
  states = {};
  /** For each scenario, the request on which a function is deciding whose answer would move it. */
  movers = {};
  failure: string | undefined;
  ended = false;

  /** `log` gets each question to a function and each answer. `deciding` gets the questions that are still open. */
  constructor(
    readonly unmatched: string,
    readonly log: string[],
    readonly deciding: object[],
  ) {}

  get parked() {
    return this.waiting.filter(({ holder }) => !holder);
  }

  get unmet() {
    return this.rules.filter(({ taken, min }) => taken.length < min);
  }

  /** The expectations that came before those that have matched here. */
  get predecessors() {
    return this.rules.flatMap(({ after, taken }) => (after && taken.length > 0 ? [after] : []));
  }

  get busy() {
    const decides = (scope) => scope.waiting.some(({ holder }) => holder);
    return decides(this) || this.predecessors.some((first) => isLive(first) && decides(first.scope));
  }

  /** The code of what `verify` would throw. */
  get finding() {
    const owed = this.unmet.length > 0 || this.predecessors.some(({ taken, min }) => taken.length < min);
    return this.failure ?? (owed ? 'UNMET_EXPECTATION' : this.waiting.length > 0 ? 'UNANSWERED_REQUEST' : undefined);
  }

  stateOf(name) {
    return this.states[name] ?? 'start';
  }

  setState(name, state) {
    this.states[name] = state;
    this.movers[name] = undefined;
  }

  end() {
    this.ended = true;
    this.waiting = [];
  }

  settle() {
    while (this.parked.some((request) => this.#offer(request)));
  }

  /** Gives whether anything came of it. */
  #offer(request) {
    const live = this.rules.filter(isLive);
    const stubs = live.filter(({ kind }) => kind === 'stub').reverse();
    const inOrder = [...live.filter(({ kind }) => kind === 'expect'), ...stubs.sort((a, b) => b.priority - a.priority)];
    let awaited = false;
    for (const rule of inOrder) {
      const { type, key = request.key, scenario, max } = rule;
      if (type !== request.type || key !== request.key || request.asked.has(rule)) continue;
      if (scenario && this.movers[scenario.name]) return false;
      if (scenario?.from && scenario.from !== this.stateOf(scenario.name)) continue;
      const held = this.waiting.filter(({ holder }) => holder === rule).length;
      if (max === 0 || rule.taken.length + held < max) return this.#ask(rule, request);
      awaited = true;
    }
    if (awaited || this.unmatched === 'park') return false;
    if (this.unmatched === 'fail') this.failure ??= 'UNEXPECTED_REQUEST';
    else this.log.push(`the default answers ${request.serial}`);
    this.#remove(request);
    return true;
  }

  #ask(rule, request) {
    const { name, to } = rule.scenario ?? {};
    this.log.push(`${rule.id} is asked about ${request.serial}`);
    request.asked.add(rule);
    request.holder = rule;
    if (to && to !== this.stateOf(name)) this.movers[name] = request;
    if (rule.async) this.deciding.push({ rule, request });
    else this.conclude(rule, request);
    return true;
  }

  conclude(rule, request) {
    if (this.ended) return;
    const { name, to } = rule.scenario ?? {};
    const moves = this.movers[name] === request;
    if (moves) this.movers[name] = undefined;
    request.holder = undefined;
    if (rule.declines === request.key) return;
    this.#remove(request);
    if (rule.max === 0) {
      this.failure ??= 'UNEXPECTED_REQUEST';
      return;
    }
    this.log.push(`${rule.id} answers ${request.serial}`);
    rule.taken.push(request.serial);
    if (moves) this.states[name] = to;
    if (rule.after?.taken.some((serial) => serial > request.serial)) this.failure ??= 'OUT_OF_ORDER';
    for (const { taken, scope } of rule.followers) {
      if (taken.some((serial) => serial < request.serial)) (scope.ended ? this : scope).failure ??= 'OUT_OF_ORDER';
    }
  }

  #remove(request) {
    this.waiting = this.waiting.filter((other) => other !== request);
  }
}

function isLive({ removed, scope, max, taken }) {
  return !removed && !scope.ended && (max === 0 || taken.length < max);
}
