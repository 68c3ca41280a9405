import { argumentChecks, type Checks } from '../../base/check-options.js';
import { printable } from '../../base/show.js';
import { schemesOf } from '../../client/line.js';
import { transportOf } from '../../fake-server/connections/framed-transport.js';
import type { CarriedProtocol } from '../../fake-server/connections/transport.js';
import { DEFAULT_TIMEOUT } from '../../match-server/settings.js';
import { type Address, resolveAddress } from '../../transport/address.js';
import { changedTypes, staleTape } from '../format/definitions.js';
import { readTape } from '../format/read-tape.js';
import { type Entry, invalidTape } from '../format/tape.js';
import { validateTape } from '../format/validate-tape.js';
import { checkFieldNames, FieldNames } from '../redact/field-names.js';
import { secretsIn } from '../redact/marker.js';
import { Secrets } from '../redact/secrets.js';
import { type Difference, Probe } from './probe.js';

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
  /** How many requests the tape holds. */
  readonly exchanges: number;
  /** In the order of the tape. None, if there is no drift. */
  readonly differences: readonly Difference[];
}

/** A made-up password could lock a real account, so nothing is sent until each secret has a source. */
function checkSecrets(entries: readonly Entry[], given: Secrets, checks: Checks): void {
  const issued = new Set<string>();
  const missing = new Set<string>();
  for (const { request, answer } of entries) {
    for (const { $redacted: name } of secretsIn(request)) {
      // A piece, such as `card/2`, comes with its whole.
      const whole = name.replace(/(\/\d+)+$/, '');
      if (!given.has(name) && !issued.has(name) && !issued.has(whole) && !missing.has(whole)) missing.add(name);
    }
    for (const { $redacted: name, spelt } of secretsIn(answer)) if (!spelt) issued.add(name);
  }
  if (missing.size === 0) return;
  checks.fail(printable(`the tape's requests are redacted; give a secret for each of ${[...missing].join(', ')}`));
}

/** Sends a tape's requests to a live system, one at a time and on connections as recorded, and compares what comes. */
export async function checkTape(options: CheckOptions): Promise<CheckResult> {
  const { protocol, tape: path, timeout = DEFAULT_TIMEOUT, secrets: given = {} } = options;
  const checks = argumentChecks('check');
  const { tapeFields } = transportOf(protocol);
  const address = resolveAddress(options.address, schemesOf(protocol), 'the address', checks);
  const volatile = checkFieldNames('ignore', options.ignore, protocol, checks);
  checks.milliseconds('timeout', timeout);
  const tape = await readTape(path, protocol);
  if (!tape) throw invalidTape(path, undefined, 'does not exist');
  if (changedTypes(tape, protocol).length > 0) throw staleTape(tape, protocol, 'Record it again.');
  const entries = validateTape(tape, protocol);
  const secrets = new Secrets();
  for (const [name, value] of Object.entries(given)) secrets.set(name, value);
  checkSecrets(entries, secrets, checks);
  const ignore = new FieldNames([...volatile, ...tape.ignore, ...(tapeFields?.ignore ?? [])]);

  const differences: Difference[] = [];
  const probes = new Map<number, Probe>();
  const lastOf = new Map(entries.map((entry) => [entry.connection, entry]));
  try {
    for (const entry of entries) {
      const { connection } = entry;
      const probe = probes.get(connection) ?? new Probe({ protocol, address, timeout, ignore, secrets, differences });
      probes.set(connection, probe);
      await probe.play(entry);
      // A push may be the work of a later request on another connection, so one that is owed any stays open.
      if (!entry.close && (entry !== lastOf.get(connection) || probe.owedPushes)) continue;
      await probe.finish();
      probes.delete(connection);
    }
    for (const probe of probes.values()) await probe.finish();
  } finally {
    for (const probe of probes.values()) probe.destroy();
  }
  return {
    exchanges: entries.filter(({ request }) => request).length,
    differences: differences.sort((one, other) => one.line - other.line),
  };
}
