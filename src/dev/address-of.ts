import { argumentChecks } from '../base/check-options.js';
import { schemesOf } from '../client/line.js';
import type { WireProtocol } from '../codec/protocol.js';
import type { CarriedProtocol } from '../fake-server/connections/transport.js';
import { type Address, resolveAddress } from '../transport/address.js';
import { asUsage, UsageError } from './usage-error.js';

/** The address that a flag names. `insecure` accepts any certificate. */
export function addressOf(flag: string, text: string, protocol: CarriedProtocol, insecure = false): Address {
  const schemes = schemesOf(protocol);
  try {
    const address = resolveAddress(
      /^\.{0,2}\//.test(text) ? { path: text } : text,
      schemes,
      flag,
      argumentChecks('flag'),
    );
    if (insecure && !address.tls && !(protocol as Partial<WireProtocol>).startsTls) {
      throw new UsageError(`--insecure needs an address with ${schemes[1] ?? 'TLS, and not udp'}://`);
    }
    return insecure ? { ...address, tls: { rejectUnauthorized: false } } : address;
  } catch (error) {
    throw asUsage(error);
  }
}
