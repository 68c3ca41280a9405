import { argumentChecks, type Checks } from '../../base/check-options.js';
import type { Message } from '../../base/message-value.js';
import { printable } from '../../base/show.js';
import { schemesOf } from '../../client/line.js';
import type { CarriedProtocol } from '../../fake-server/connections/transport.js';
import { DEFAULT_TIMEOUT } from '../../match-server/settings.js';
import { type Address, resolveAddress } from '../../transport/address.js';
import { changedTypes, staleTape } from '../format/definitions.js';
import { invalidTape } from '../format/invalid-tape.js';
import { Tape } from '../format/tape.js';
import { Interpreter } from '../read/interpreter.js';
import { Reading } from '../read/reading.js';
import { Digests } from '../redact/digests.js';
import { checkFieldNames, FieldNames } from '../redact/field-names.js';
import { secretsIn } from '../redact/marker.js';
import { Secrets } from '../redact/secrets.js';
import { tapeFieldsOf } from '../tape-fields-of.js';
import { type Difference, Probe } from './probe.js';
import { stepsOf } from './steps.js';

export type { Difference };

export interface CheckOptions {
  readonly protocol: CarriedProtocol;
  /** The path of the tape. */
  readonly tape: string;
  /** The system to send the requests to. There is no default, because they are real. */
  readonly address: Address | string;
  /** Fields not to compare, beside those that the tape names. */
  readonly ignore?: readonly string[] | undefined;
  /** Milliseconds to connect, and for each message. */
  readonly timeout?: number | undefined;
  /** The values of redacted fields in requests, by their names on the tape. */
  readonly secrets?: Readonly<Record<string, unknown>> | undefined;
}

export interface CheckResult {
  /** How many requests were sent. */
  readonly exchanges: number;
  /** In the order of the tape. None, if there is no drift. */
  readonly differences: readonly Difference[];
}

/**
 * Goes through the whole tape before anything is sent: a made-up password could lock a real account. Gives the last
 * place of each connection.
 */
function survey(reading: Reading, secrets: Secrets, given: readonly unknown[], checks: Checks): Map<number, number> {
  const issued = new Set<string>();
  const missing = new Set<string>();
  const lastOf = new Map<number, number>();
  for (const { place, connection, request, heard } of stepsOf(reading, true)) {
    lastOf.set(connection, place);
    for (const secret of secretsIn(request?.message as Message)) {
      const { $redacted: name, digest, follows } = secret;
      if (digest !== undefined && given.some((value) => secrets.suggest(secret, value))) continue;
      // A piece, such as `card/2`, comes with its whole.
      const whole = name.replace(/(\/\d+)+$/, '');
      if (digest !== undefined && !follows) missing.add(`${name} as it was recorded (under any name)`);
      else if (!secrets.has(name) && !issued.has(name) && !issued.has(whole) && !missing.has(whole)) missing.add(name);
    }
    for (const { $redacted: name, spelt } of secretsIn(heard.map(({ message }) => message)))
      if (!spelt) issued.add(name);
  }
  if (missing.size === 0) return lastOf;
  return checks.fail(
    printable(`the tape's requests are redacted; give a secret for each of ${[...missing].join(', ')}`),
  );
}

/** Sends a tape's requests to a live system, one at a time and on connections as recorded, and compares what comes. */
export async function checkTape(options: CheckOptions): Promise<CheckResult> {
  const { protocol, tape: path, timeout = DEFAULT_TIMEOUT, secrets: given = {} } = options;
  const checks = argumentChecks('check');
  const address = resolveAddress(options.address, schemesOf(protocol), 'the address', checks);
  const volatile = checkFieldNames('ignore', options.ignore, protocol, checks);
  checks.milliseconds('timeout', timeout);
  const tape = Tape.open(path);
  if (!tape) throw invalidTape(path, undefined, 'does not exist');
  const probes = new Map<number, Probe>();
  try {
    if (changedTypes(tape, protocol).length > 0) throw staleTape(tape, protocol, 'Record it again.');
    const reading = new Reading(tape, new Interpreter(protocol, new FieldNames([])), [], address);
    const secrets = new Secrets(new Digests(tape.header.salt));
    for (const [name, value] of Object.entries(given)) secrets.set(name, value);
    const lastOf = survey(reading, secrets, Object.values(given), checks);
    const ignore = new FieldNames([...volatile, ...tape.header.ignore, ...(tapeFieldsOf(protocol).ignore ?? [])]);
    const differences: Difference[] = [];
    let exchanges = 0;
    for (const step of stepsOf(reading, false)) {
      const { connection } = step;
      const probe = probes.get(connection) ?? new Probe({ protocol, address, timeout, ignore, secrets, differences });
      probes.set(connection, probe);
      if (step.request) exchanges++;
      await probe.play(step);
      // A push may be the work of a later request on another connection, so one that is owed any stays open.
      if (!step.close && (step.place !== lastOf.get(connection) || probe.owedPushes)) continue;
      await probe.finish();
      probes.delete(connection);
    }
    for (const probe of probes.values()) await probe.finish();
    return { exchanges, differences: differences.sort((one, other) => one.line - other.line) };
  } finally {
    for (const probe of probes.values()) probe.destroy();
    tape.file.close();
  }
}
