import { count, printable } from '../../base/show.js';
import { checkTape } from '../../tape/drift/check-tape.js';
import { addressOf } from '../address-of.js';
import { printableLines } from '../error-text.js';
import { jsonLine } from '../json-line.js';
import { loadProtocol } from '../loader/load-protocol.js';
import type { Terminal } from '../terminal.js';
import { asUsage, UsageError } from '../usage-error.js';
import type { DialFlags } from './send.js';

interface CheckFlags extends DialFlags {
  ignore?: string[];
  secret?: string[];
}

function secretOf(word: string): [string, string] {
  const equals = word.indexOf('=');
  // The word may be the secret itself, so it is not repeated.
  if (equals < 1) throw new UsageError('--secret takes NAME=VALUE');
  return [word.slice(0, equals), word.slice(equals + 1)];
}

/** `wirefake check`: plays a tape against a system, and fails if the system has drifted from it. */
export async function check(file: string, tape: string, flags: CheckFlags, out: Terminal): Promise<void> {
  const secrets = Object.fromEntries((flags.secret ?? []).map(secretOf));
  const protocol = await loadProtocol(file, flags.fake);
  const address = addressOf('--to', flags.to, protocol, flags.insecure);
  const { ignore, timeout } = flags;
  const result = await checkTape({ protocol, tape, address, ignore, timeout, secrets }).catch((error) => {
    throw asUsage(error);
  });
  const { exchanges, differences } = result;
  if (differences.length > 0) process.exitCode = 1;
  if (flags.json) return out.print(jsonLine(result));
  differences.forEach(({ line, request, field, recorded, actual }, at) => {
    if (line !== differences[at - 1]?.line) out.print(printable(`${tape}:${line}: ${request}`));
    out.print(printableLines(`  ${field}: recorded ${recorded}, got ${actual}`));
  });
  const summary = `${count(exchanges, 'request')} checked, ${count(differences.length, 'difference')}`;
  out.print(out.paint(differences.length > 0 ? 'red' : 'green', summary));
}
