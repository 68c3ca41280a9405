import type { Hl7Input } from './path.js';

const CONDITION = /^(AL|NE|ER|SU)$/;

/** When a message wants each acknowledgement: always, never, on error or on success. Undefined in original mode. */
export function askedFor(message: Hl7Input): { commit: string; application: string } | undefined {
  const [commit, application] = [message['MSH-15.1'], message['MSH-16.1']].map(
    (given) => CONDITION.exec(given?.trim().toUpperCase() ?? '')?.[0],
  );
  // To acknowledge an acknowledgement unasked would never end.
  if (!commit && !application && message['MSH-9.1'] !== 'ACK') return undefined;
  return { commit: commit ?? 'NE', application: application ?? 'NE' };
}
