import { argumentChecks } from '../base/check-options.js';
import { schemesOf } from '../client/line.js';
import type { CarriedProtocol } from '../fake-server/connections/transport.js';
import type { Backend } from '../fake-server/core/backend.js';
import type { Settings } from '../fake-server/core/options.js';
import { RelayingBackend } from '../proxy/relaying-backend.js';
import { resolveUpstream } from '../proxy/resolve-upstream.js';
import { resolveAddress } from '../transport/address.js';
import { openTape, type RealSystem } from './open-tape.js';
import { resolveTape } from './tape-settings.js';

function realSystemOf(settings: Settings, protocol: CarriedProtocol): RealSystem | undefined {
  if (settings.upstream === undefined) return undefined;
  const source = resolveUpstream(settings, protocol);
  const address = resolveAddress(settings.upstream, schemesOf(protocol), 'upstream', argumentChecks('startFake'), [
    'timeout',
  ]);
  return { source, address };
}

export async function openBackend(protocol: CarriedProtocol, settings: Settings): Promise<Backend | undefined> {
  const real = realSystemOf(settings, protocol);
  const source =
    settings.tape === undefined ? real?.source() : openTape(resolveTape(settings, protocol), protocol, real);
  return source && new RelayingBackend(source, settings.linked);
}
