import { printable } from '../base/show.js';
import { messageOf, WirefakeError } from '../base/wirefake-error.js';

/** What a server did, in words that follow its address. `waiting` names the request that had no reply yet. */
export function describeFailure(cause: unknown, connected: boolean, waiting: string | undefined): string {
  const when = waiting && connected ? ` before it answered ${waiting}` : '';
  const code = (cause as { code?: unknown } | undefined)?.code;
  if (cause === undefined) return `closed the connection${when}`;
  if (code === 'ECONNREFUSED') return 'refused the connection (ECONNREFUSED)';
  if (code === 'ECONNRESET' || code === 'EPIPE') return `reset the connection${when} (${code})`;
  if (cause instanceof WirefakeError) return `sent what cannot be read${when}\n${cause.message}`;
  return `${connected ? `failed${when}` : 'cannot be reached'}: ${printable(messageOf(cause).trim() || String(code))}`;
}
