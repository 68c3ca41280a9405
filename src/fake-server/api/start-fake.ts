import { argumentChecks } from '../../base/check-options.js';
import { show } from '../../base/show.js';
import type { Protocol } from '../../codec/protocol.js';
import { Hub } from '../core/hub.js';
import { type FakeOptions, resolveOptions } from '../core/options.js';
import { RunningFake } from '../core/running-fake.js';
import type { Fake } from './context-types.js';
import { type FakeDefinition, isFakeDefinition, isProtocol } from './define-fake.js';

/** Starts a fake. Unless it is `linked` to a test, a failure ends one connection alone and nothing has a deadline. */
export async function launch(
  source: Protocol | FakeDefinition,
  options: FakeOptions,
  linked: boolean,
): Promise<RunningFake> {
  const definition = isFakeDefinition(source) ? source : undefined;
  const protocol = definition?.protocol ?? source;
  if (!isProtocol(protocol)) {
    return argumentChecks('startFake').fail(`expected a protocol or the result of defineFake, got ${show(source)}`);
  }
  const settings = resolveOptions(definition?.options ?? {}, options, linked);
  const backed = settings.upstream !== undefined || settings.tape !== undefined;
  const backend = backed
    ? await (await import('../../tape/open-backend.js')).openBackend(protocol, settings)
    : undefined;
  const fake = new RunningFake(new Hub(protocol, settings, backend));
  backend?.attach(fake.hub);
  try {
    await fake.hub.listener.open();
    if (definition) await fake.load(definition);
  } catch (error) {
    await fake.close(false);
    throw error;
  }
  return fake;
}

/** Starts a fake on 127.0.0.1 and a free port, unless told otherwise. End it with `ctx.stop()` or `await using`. */
export async function startFake<Spoken extends Protocol>(
  protocol: Spoken | FakeDefinition<Spoken>,
  options: FakeOptions = {},
): Promise<Fake<Spoken>> {
  const fake = await launch(protocol as Protocol | FakeDefinition, options, true);
  return fake.context() as unknown as Fake<Spoken>;
}
