import { argumentChecks } from '../base/check-options.js';
import { tcpTransport } from '../fake-server/connections/framed-transport.js';
import type { CarriedProtocol } from '../fake-server/connections/transport.js';
import { type Address, resolveAddress } from '../transport/address.js';
import { asUsage, UsageError } from './usage-error.js';

/** The address that a flag names. `insecure` accepts any certificate. */
export function addressOf(flag: string, text: string, protocol: CarriedProtocol, insecure = false): Address {
  const { schemes } = protocol.transport ?? tcpTransport;
  try {
    const address = resolveAddress(
      /^\.{0,2}\//.test(text) ? { path: text } : text,
      schemes,
      flag,
      argumentChecks('flag'),
    );
    if (insecure && !address.tls) throw new UsageError(`--insecure needs an address with ${schemes[1]}://`);
    return insecure ? { ...address, tls: { rejectUnauthorized: false } } : address;
  } catch (error) {
    throw asUsage(error);
  }
}
