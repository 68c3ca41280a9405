import { isRecord } from '../../../base/message-value.js';
import type { FakeDefinition } from '../../../fake-server/api/define-fake.js';
import type { FakeOptions } from '../../../fake-server/core/options.js';
import type { TapeOptions } from '../../../fake-server/core/tape-options.js';
import { addressOf } from '../../address-of.js';
import { UsageError } from '../../usage-error.js';

export interface ServeFlags {
  port?: number;
  host?: string;
  fake?: string;
  watch?: boolean;
  hex?: boolean;
  json?: boolean;
  upstream?: string;
  tape?: string;
  tapeMode?: TapeOptions['mode'];
  tapePace?: boolean;
  redact?: string[];
  ignore?: string[];
  inspector?: number;
  inspectorHost?: string;
  inspectorToken?: string;
}

/** Refuses the flags that would do nothing. */
export function checkFlags({ inspector, inspectorHost, inspectorToken }: ServeFlags): void {
  const idle = (inspectorHost && '--inspector-host') || (inspectorToken && '--inspector-token');
  if (idle && inspector === undefined) throw new UsageError(`${idle} needs --inspector PORT`);
}

/** Refuses the flags that several fakes cannot share. */
export function checkShared({ port, upstream, tape }: ServeFlags, names: readonly string[]): void {
  const single = (port && '--port') || (upstream && '--upstream') || (tape && '--tape');
  if (!single || names.length === 1) return;
  const advice = 'choose one with --fake, or give each its options in defineFake';
  throw new UsageError(`${single} fits one fake, and the file has ${names.join(', ')}; ${advice}`);
}

function tapeOf(
  given: FakeOptions['tape'],
  { tape, tapeMode, tapePace, redact, ignore }: ServeFlags,
): FakeOptions['tape'] {
  const flag =
    (tape && '--tape') ||
    (tapeMode && '--tape-mode') ||
    (tapePace && '--tape-pace') ||
    (redact && '--redact') ||
    (ignore && '--ignore');
  if (!flag) return given;
  const own = (isRecord(given) ? given : { path: given }) as Partial<TapeOptions>;
  const path = tape ?? own.path;
  if (path === undefined) throw new UsageError(`${flag} needs --tape PATH`);
  // The lists add up, so that a flag never exposes what the file redacts.
  return {
    ...own,
    path,
    mode: tapeMode ?? own.mode,
    pace: tapePace ?? own.pace,
    redact: [...(own.redact ?? []), ...(redact ?? [])],
    ignore: [...(own.ignore ?? []), ...(ignore ?? [])],
  };
}

/** A fake's own options, with the flags over them. */
export function optionsOf(definition: FakeDefinition, flags: ServeFlags): FakeOptions {
  const { host, port, upstream } = flags;
  const options = { ...definition.options, tape: tapeOf(definition.options.tape, flags) };
  if (host !== undefined) options.host = host;
  if (port !== undefined) options.port = port;
  if ((host ?? port) !== undefined) options.path = undefined;
  if (upstream !== undefined) options.upstream = addressOf('--upstream', upstream, definition.protocol);
  return options;
}
