import { argumentChecks } from '../../base/check-options.js';
import { show } from '../../base/show.js';
import { makeFault } from '../../fake-server/answers/faults/make-fault.js';
import type { Fault } from '../../match-server/answer.js';
import { type Farewell, isCloseCode } from '../../transport/channel.js';

/** What can be passed on of a close that ws reports. */
export function farewellOf(code: number, reason: Buffer): Farewell {
  return isCloseCode(code) ? { code, reason: reason.toString() } : {};
}

/** Closes a WebSocket with a code and a reason. It is an answer, and can be pushed too. */
export function closeSocket(code: number, reason = ''): Fault {
  const checks = argumentChecks('closeSocket');
  if (!isCloseCode(code)) {
    checks.fail(`the code must be 1000 to 1003, 1007 to 1014 or 3000 to 4999, got ${show(code)}`);
  }
  if (typeof reason !== 'string' || Buffer.byteLength(reason) > 123) {
    checks.fail(`the reason must be text of at most 123 bytes, got ${show(reason)}`);
  }
  return makeFault(
    { $fault: 'closeSocket', code, reason },
    { transport: 'HTTP', plan: () => [{ kind: 'end', code, reason }] },
  );
}
