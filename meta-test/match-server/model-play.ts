import assert from 'node:assert/strict';
import { beExpect, beStub, defineProtocol, field, framing, message, startFake } from 'wirefake';
import { RawClient } from '../../test/support/raw-client.js';
import { seen } from '../../test/support/seen.js';
import { settled } from '../support/offline.js';
import { ModelScope } from './reference-model.js';

const Said = message('Said', { op: field.constant(field.u8, 0x80), by: field.u8, spare: field.filler(2) });
const types = ['A', 'B', 'Poison'].map((name, op) =>
  message(
    name,
    { op: field.constant(field.u8, op), serial: field.u8, key: field.u8, lane: field.u8 },
    { replies: [Said] },
  ),
);
const protocol = defineProtocol({ name: 'model', framing: framing.fixed(4), requests: types });
const DEFAULT = 255;

const pick = (list, which) => list[which % list.length];

/** Does each step to a real fake and to the model, and compares all that a test can see of them. */
export class Play {
  #ctx;
  /** The fake, and then its open scopes: `{ real, model, lane }`. */
  #scopes = [];
  readonly #rules = [];
  readonly #logs = { real: [], model: [] };
  readonly #deciding = { real: [], model: [] };
  readonly #clients = [];
  #serial = 0;

  constructor(
    private readonly unmatched: 'park' | 'fail' | 'default',
    private readonly sockets: boolean,
  ) {}

  /** Gives the code with which the fake stopped. */
  async run(steps) {
    const unmatched = this.unmatched === 'default' ? Said({ by: DEFAULT }) : this.unmatched;
    this.#ctx = await startFake(protocol, { listen: this.sockets, timeout: Infinity, unmatched });
    try {
      this.#begin();
      for (const step of steps) {
        await this[step.kind](step);
        this.#compare();
      }
      return await this.#judge(this.#scopes[0], 'stop');
    } catch (error) {
      await this.#ctx.reset().catch(() => {});
      await this.#ctx.stop().catch(() => {});
      throw error;
    } finally {
      for (const { socket } of this.#clients) socket.destroy();
    }
  }

  async arrive({ type, key, lane }) {
    // A fake that has failed takes no further call.
    if (this.#scopes[0].model.failure && !this.sockets) return;
    const serial = ++this.#serial;
    const { model } = this.#scopes.find((scope) => scope.lane === lane) ?? this.#scopes[0];
    model.waiting.push({ type, key, lane, serial, asked: new Set() });
    if (!this.sockets) return void this.#ctx.call(types[type]({ serial, key, lane }));
    const client = await RawClient.connect(this.#ctx);
    this.#clients.push(client);
    await Promise.all([seen(this.#ctx, 'request'), client.write(Buffer.of(type, serial, key, lane))]);
  }

  expect(step) {
    const { times, async } = step;
    const after = step.after === undefined ? undefined : pick(this.#made('expect').slice(-3), step.after);
    const [min, max] = typeof times === 'number' ? [times, times] : [times.atLeast ?? 0, times.atMost ?? Infinity];
    // The timeout of an async function would also bound how long it may hold a request.
    const options = { times, after: after?.made, timeout: async ? Infinity : 0 };
    const rule = this.#add(beExpect, { ...step, min, max, after }, options);
    after?.followers.push(rule);
  }

  stub(step) {
    this.#add(beStub, { ...step, min: 0, max: Infinity }, { priority: step.priority });
  }

  remove({ which }) {
    const stub = pick(this.#made('stub'), which) ?? {};
    stub.removed = true;
    stub.made?.remove();
  }

  async decide({ which }) {
    const index = which % this.#deciding.model.length;
    const [{ rule, request } = {}] = this.#deciding.model.splice(index, 1);
    rule?.scope.conclude(rule, request);
    this.#deciding.real.splice(index, 1)[0]?.();
    await settled();
  }

  set({ home, name, state }) {
    const { real, model } = pick(this.#scopes, home);
    model.setState(name, state);
    real.scenario(name).state = state;
  }

  scope({ lane }) {
    const root = this.#scopes[0].model;
    const claimed = root.parked.filter((request) => request.lane === lane);
    // The manual does not say when a policy applies to a request that a scope has taken over.
    if (this.#scopes.some((scope) => scope.lane === lane) || (claimed.length > 0 && this.unmatched !== 'park')) return;
    const model = Object.assign(this.#newModel(), { waiting: claimed });
    root.waiting = root.waiting.filter((request) => !claimed.includes(request));
    this.#scopes.push({ real: this.#ctx.scope({ lane }), model, lane });
  }

  async stopScope({ which }) {
    const scope = pick(this.#scopes.slice(1), which);
    // Once the fake has failed, no call can cut a wait short. It may fail while the functions decide.
    while (scope?.model.unmet.length > 0 && this.#deciding.model.length > 0) await this.#decideOldest();
    if (!scope || (this.#scopes[0].model.failure && scope.model.unmet.some(({ async }) => async))) return;
    await this.#judge(scope, 'stop');
    scope.model.end();
    this.#scopes = this.#scopes.filter((other) => other !== scope);
  }

  async verify({ home }) {
    const scope = pick(this.#scopes, home);
    if (this.#covered(scope).every(({ model }) => model.unmet.length === 0)) await this.#judge(scope, 'verify');
  }

  async reset() {
    await this.#ctx.reset();
    for (const { model } of this.#scopes) model.end();
    this.#begin();
  }

  #begin() {
    this.#scopes = [{ real: this.#ctx, model: this.#newModel() }];
    this.#ctx.observe(({ kind, request, answer }) => {
      if (kind !== 'answer') return;
      this.#logs.real.push(`${answer.by === DEFAULT ? 'the default' : answer.by} answers ${request.serial}`);
    });
  }

  #newModel() {
    return new ModelScope(this.unmatched, this.#logs.model, this.#deciding.model);
  }

  #made(kind) {
    return this.#rules.filter((rule) => rule.kind === kind);
  }

  #covered(scope) {
    return scope === this.#scopes[0] ? this.#scopes : [scope];
  }

  #add(be, step, options) {
    const { real, model } = pick(this.#scopes, step.home);
    const { type, key, scenario, declines } = step;
    const rule = { ...step, id: this.#rules.length, scope: model, taken: [], followers: [] };
    const decide = (request) => {
      this.#logs.real.push(`${rule.id} is asked about ${request.serial}`);
      const result = request.key !== declines && Said({ by: rule.id });
      return step.async ? new Promise((resolve) => this.#deciding.real.push(() => resolve(result))) : result;
    };
    const where = key === undefined ? undefined : { key: step.indexed ? key : (given) => given === key };
    rule.made = be(real, types[type], decide, { where, scenario, ...options });
    this.#rules.push(rule);
    model.rules.push(rule);
    return rule;
  }

  #compare() {
    for (const { model } of this.#scopes) model.settle();
    assert.deepEqual(this.#logs.real.splice(0), this.#logs.model.splice(0));
    const serials = (requests) => requests.map(({ serial }) => serial);
    for (const { real, model } of this.#scopes) {
      assert.deepEqual(serials(real.parked()), serials(model.parked));
      for (const name of ['x', 'y']) assert.equal(real.scenario(name).state, model.stateOf(name));
    }
    for (const { made, taken } of this.#made('stub')) assert.equal(made.hits, taken.length);
  }

  async #decideOldest() {
    await this.decide({ which: 0 });
    this.#compare();
  }

  async #judge(scope, verb) {
    const models = this.#covered(scope).map(({ model }) => model);
    const failure = () => models.find((model) => model.failure)?.failure;
    const unmet = () => models.flatMap((model) => model.unmet);
    // An expectation would run out while others decide.
    while (unmet().length > 0 && this.#deciding.model.length > 0) await this.#decideOldest();
    for (const { made, taken, min, kind, scope: model } of models.flatMap(({ rules }) => rules)) {
      if (kind !== 'expect' || model.failure || taken.length < Math.max(min, 1)) continue;
      assert.equal((await made).request.serial, taken[Math.max(min, 1) - 1]);
    }

    let over = false;
    const ending = scope.real[verb]()
      .catch(({ code }) => code)
      .finally(() => (over = true));
    while (!failure() && models.some(({ busy }) => busy)) {
      await settled();
      assert.equal(over, false, 'it did not wait for a function');
      await this.decide({ which: 0 });
      for (const { model } of this.#scopes) model.settle();
    }
    let wanted = failure() ?? models.map(({ finding }) => finding).find(Boolean);
    const owing = this.#covered(scope).find(({ model }) => model.unmet.some(({ async }) => async));
    if (!failure() && owing) {
      // This would now wait for seconds, so a failure cuts it short.
      await settled();
      assert.equal(over, false, 'it did not wait for an expectation');
      beStub(owing.real, types[2], () => Promise.reject({ code: 'POISON' }));
      this.#ctx.call(types[2]({ serial: 0, key: 0, lane: owing.lane ?? 9 }));
      wanted = 'POISON';
    }
    assert.equal(await ending, wanted);
    if (scope === this.#scopes[0]) assert.deepEqual(this.#logs.real, this.#logs.model);
    return wanted;
  }
}
