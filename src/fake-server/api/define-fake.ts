import { definitionChecks } from '../../base/check-options.js';
import { show } from '../../base/show.js';
import { isProtocol, type Protocol } from '../../codec/protocol.js';
import type { FakeOptions } from '../core/options.js';
import type { Fake } from './context-types.js';

/** A protocol with its stubs. `wirefake serve` runs one, and `startFake` and `withFake` take one. */
export interface FakeDefinition<Spoken extends Protocol = Protocol> {
  readonly $fake: true;
  readonly protocol: Spoken;
  setup(ctx: Fake<Spoken>): unknown;
  readonly options: FakeOptions;
}

export function isFakeDefinition(value: unknown): value is FakeDefinition {
  return (value as FakeDefinition | null | undefined)?.$fake === true;
}

/** A fake in a file. `setup` runs at each start and reset. `options` are defaults that a caller may override. */
export function defineFake<Spoken extends Protocol>(
  protocol: Spoken,
  setup: (ctx: Fake<Spoken>) => unknown,
  options: FakeOptions = {},
): FakeDefinition<Spoken> {
  const checks = definitionChecks('defineFake');
  if (!isProtocol(protocol)) checks.fail(`the first argument must be a protocol, got ${show(protocol)}`);
  checks.callable('the second argument', setup);
  return { $fake: true, protocol, setup, options };
}
