import { argumentChecks } from '../../../base/check-options.js';
import type { Fault } from '../../../match-server/answer.js';
import { makeFault } from './make-fault.js';

/** Sends these very bytes, with no framing. A string is Latin-1. */
export function raw(bytes: Uint8Array | string): Fault {
  const copy = argumentChecks('fault.raw').bytes('bytes', bytes);
  return makeFault({ $fault: 'raw', bytes: copy }, { onBytes: true, plan: () => [{ kind: 'write', bytes: copy }] });
}
