import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { argumentChecks } from '../base/check-options.js';
import { isRecord } from '../base/message-value.js';
import { show } from '../base/show.js';
import type { CarriedProtocol } from '../fake-server/connections/transport.js';
import type { Settings } from '../fake-server/core/options.js';
import type { TapeOptions } from '../fake-server/core/tape-options.js';
import { checkFieldNames, FieldNames } from './redact/field-names.js';

export interface TapeSettings extends Required<Pick<TapeOptions, 'mode' | 'onChange' | 'repeat' | 'pace' | 'unused'>> {
  /** False under `serve`. */
  readonly forTest: boolean;
  /** Absolute, because a test may change directory before the tape is saved. */
  readonly path: string;
  /** The user's own lists. */
  readonly volatile: readonly string[];
  readonly secret: readonly string[];
  /** With the transport's defaults. */
  readonly ignore: FieldNames;
  readonly redact: FieldNames;
}

const modes = ['auto', 'record', 'replay', 'append', 'live'] as const;

export function resolveTape(
  { tape, linked }: Pick<Settings, 'tape' | 'linked'>,
  protocol: CarriedProtocol,
): TapeSettings {
  const checks = argumentChecks('startFake');
  const options = (isRecord(tape) ? tape : { path: tape }) as TapeOptions;
  checks.keys(options, ['path', 'mode', 'ignore', 'redact', 'onChange', 'repeat', 'pace', 'unused']);
  const path = (options.path as URL | undefined)?.protocol === 'file:' ? fileURLToPath(options.path) : options.path;
  if (typeof path !== 'string' || !path) return checks.fail(`tape must be a path or { path }, got ${show(tape)}`);
  const mode =
    options.mode ??
    argumentChecks('WIREFAKE_TAPE').oneOf('the value', process.env.WIREFAKE_TAPE?.trim() || 'auto', modes);
  const volatile = checkFieldNames('tape.ignore', options.ignore, protocol, checks);
  const secret = checkFieldNames('tape.redact', options.redact, protocol, checks);
  const defaults = protocol.transport?.tapeFields;
  return {
    path: resolve(path),
    mode: checks.oneOf('tape.mode', mode, modes),
    onChange: checks.oneOf('tape.onChange', options.onChange ?? 'fail', ['fail', 'warn', 'record']),
    repeat: checks.oneOf('tape.repeat', options.repeat ?? !linked, [true, false]),
    pace: checks.oneOf('tape.pace', options.pace ?? false, [true, false]),
    // Under serve there is no test to fail.
    unused:
      checks.oneOf('tape.unused', options.unused ?? 'allow', ['allow', 'fail']) === 'fail' && linked ? 'fail' : 'allow',
    forTest: linked,
    volatile,
    secret,
    ignore: new FieldNames([...volatile, ...(defaults?.ignore ?? [])]),
    redact: new FieldNames([...secret, ...(defaults?.redact ?? [])]),
  };
}
