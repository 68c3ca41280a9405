import type { RequestType } from '../../codec/message-type.js';
import type { Protocol } from '../../codec/protocol.js';
import type { CarriedProtocol } from '../../fake-server/connections/transport.js';
import type { Loaded } from '../../importers/importer.js';
import { UsageError } from '../usage-error.js';
import { exportedProtocol } from './exported.js';
import { openFakes } from './open-fakes.js';

/** What a user's file exports, and its protocol. */
export async function loadFile(file: string, fake?: string): Promise<Loaded> {
  const exports = await (await openFakes(file)).load();
  return { exports, protocol: exportedProtocol(exports, file, fake) };
}

/** The protocol of a user's file, or a ready-made one. No fake is started, and no setup runs. */
export async function loadProtocol(file: string, fake: string | undefined): Promise<CarriedProtocol> {
  return (await loadFile(file, fake)).protocol;
}

/** The request that an argument names. */
export function requestNamed({ name, requests }: Protocol, wanted: string): RequestType {
  const type = requests.find(({ $type }) => $type === wanted);
  if (type) return type;
  throw new UsageError(
    `${wanted} is no request of ${name}, which has ${requests.map(({ $type }) => $type).join(', ')}`,
  );
}
