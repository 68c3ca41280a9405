import { argumentChecks } from '../../base/check-options.js';
import { WirefakeError } from '../../base/wirefake-error.js';
import type { Protocol } from '../../codec/protocol.js';
import type { MatchServer } from '../../match-server/match-server.js';
import { failureOf, findingOf } from '../core/judge.js';
import type { FakeOptions } from '../core/options.js';
import type { Fake } from './context-types.js';
import type { FakeDefinition } from './define-fake.js';
import { internalsOf } from './scope-context.js';
import type { StartFake } from './start-fake.js';

type Body<Spoken extends Protocol, Result> = (ctx: Fake<Spoken>) => Result | PromiseLike<Result>;

/**
 * An application with a short timeout of its own gives up before a parked request runs out. The test's error stays
 * the one that is thrown, and the report of what the fake was waiting for becomes its cause.
 */
function explain(error: unknown, servers: readonly MatchServer[]): void {
  if (typeof error !== 'object' || error === null || 'cause' in error || error instanceof WirefakeError) return;
  const finding = findingOf(servers);
  if (finding) Reflect.defineProperty(error, 'cause', { value: finding.error, writable: true, configurable: true });
}

export interface WithFake {
  <Spoken extends Protocol, Result>(
    protocol: Spoken | FakeDefinition<Spoken>,
    body: Body<Spoken, Result>,
  ): Promise<Result>;
  <Spoken extends Protocol, Result>(
    protocol: Spoken | FakeDefinition<Spoken>,
    options: FakeOptions,
    body: Body<Spoken, Result>,
  ): Promise<Result>;
}

async function runAndStop<Spoken extends Protocol, Result>(
  ctx: Fake<Spoken>,
  body: Body<Spoken, Result>,
): Promise<Result> {
  const { fake, server, abandon } = internalsOf(ctx, 'withFake');
  const { verdict } = server;
  let result: Result;
  try {
    result = await new Promise<Result>((resolve, reject) => {
      verdict.watch(() => verdict.failure && reject(verdict.failure.error));
      Promise.resolve(body(ctx)).then(resolve, reject);
    });
  } catch (error) {
    const failure = failureOf(fake.scopes.all());
    if (!failure) explain(error, fake.scopes.all());
    // Whatever goes wrong in closing must not hide the error that the test failed with.
    await abandon().catch(() => {});
    throw failure ? failure.error : error;
  }
  await ctx.stop();
  return result;
}

export function makeWithFake(startFake: StartFake): WithFake {
  return async function withFake<Spoken extends Protocol, Result>(
    protocol: Spoken | FakeDefinition<Spoken>,
    ...rest: [Body<Spoken, Result>] | [FakeOptions, Body<Spoken, Result>]
  ): Promise<Result> {
    const [options, body] = rest.length === 1 ? [{}, rest[0]] : rest;
    argumentChecks('withFake').callable('the last argument', body);
    return runAndStop(await startFake(protocol, options), body);
  };
}
