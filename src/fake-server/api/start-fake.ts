import { argumentChecks } from '../../base/check-options.js';
import { show } from '../../base/show.js';
import { isProtocol, type Protocol, type WireProtocol } from '../../codec/protocol.js';
import type { OpenBackend } from '../core/backend.js';
import { type FakeOptions, resolveOptions } from '../core/options.js';
import { type Owner, RunningFake } from '../core/running-fake.js';
import type { Fake } from './context-types.js';
import { type FakeDefinition, isFakeDefinition } from './define-fake.js';
import { FakeContext } from './fake-context.js';

export type StartFake = <Spoken extends Protocol>(
  protocol: Spoken | FakeDefinition<Spoken>,
  options?: FakeOptions,
) => Promise<Fake<Spoken>>;

class LaunchedFake extends RunningFake {
  context(owner: Owner = {}): Fake {
    return new FakeContext(this, owner) as unknown as Fake;
  }
}

/** Starts a fake. Unless it is `linked` to a test, a failure ends one connection alone and nothing has a deadline. */
export async function launchWith(
  openBackend: OpenBackend,
  source: Protocol | FakeDefinition,
  options: FakeOptions,
  linked: boolean,
): Promise<RunningFake> {
  const checks = argumentChecks('startFake');
  const definition = isFakeDefinition(source) ? source : undefined;
  const protocol = definition?.protocol ?? source;
  if (!isProtocol(protocol)) return checks.fail(`expected a protocol or the result of defineFake, got ${show(source)}`);
  const settings = resolveOptions(definition?.options ?? {}, options, linked);
  if ((protocol as Partial<WireProtocol>).framing?.requests.datagrams && (settings.tls || settings.path)) {
    checks.fail(`${protocol.name} is on UDP, which takes neither tls nor a path`);
  }
  const backed = settings.upstream !== undefined || settings.tape !== undefined;
  const fake = new LaunchedFake(protocol, settings, backed ? await openBackend(protocol, settings) : undefined);
  try {
    await fake.listener.open();
    if (definition) await fake.load(definition);
  } catch (error) {
    await fake.close(false);
    throw error;
  }
  return fake;
}

export function makeStartFake(openBackend: OpenBackend): StartFake {
  return async function startFake(protocol, options = {}) {
    return (await launchWith(openBackend, protocol as Protocol | FakeDefinition, options, true)).context() as never;
  };
}
