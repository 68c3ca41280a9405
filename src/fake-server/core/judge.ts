import { messageOf, WirefakeError } from '../../base/wirefake-error.js';
import type { MatchServer } from '../../match-server/match-server.js';
import type { Link } from '../connections/link.js';

type Finding = { error: unknown } | undefined;

export function failureOf(servers: readonly MatchServer[]): Finding {
  return servers.find(({ verdict }) => verdict.failure)?.verdict.failure;
}

/** A failure of any of the match servers, or else one report of all that is amiss in them, or undefined. */
export function findingOf(servers: readonly MatchServer[]): Finding {
  const failure = failureOf(servers);
  if (failure) return failure;
  const findings = servers.flatMap(({ verdict }) => verdict.finding() ?? []);
  if (findings.length < 2) return findings[0];
  const reports = findings.map(({ error }) => error as WirefakeError);
  return { error: new WirefakeError((reports[0] as WirefakeError).code, reports.map(messageOf).join('\n\n')) };
}

/** Gives the match servers their time, unless one of them fails. */
async function grace(servers: readonly MatchServer[]): Promise<void> {
  let failed = false;
  await Promise.all(
    servers.map(async ({ verdict }) => {
      await verdict.grace(() => failed);
      if (failed || !verdict.failure) return;
      failed = true;
      for (const other of servers) other.verdict.changed();
    }),
  );
}

/** The finding of the match servers, once they have seen what `catchUp` lets arrive and have had their time. */
export async function judge(servers: readonly MatchServer[], catchUp: () => Promise<void>): Promise<Finding> {
  // What clients wrote while an expectation was waited for counts too, and may itself need time.
  for (let round = 0; round < 2 && !failureOf(servers); round++) {
    await catchUp();
    const waits = servers.some(({ verdict }) => verdict.pending());
    if (waits && !failureOf(servers)) await grace(servers);
    else break;
  }
  return findingOf(servers);
}

/** A request that must never come cannot be ruled out while bytes that have come are still unread. */
export function unseenFinding(servers: readonly MatchServer[], links: readonly Link[]): Finding {
  const link = links.find(({ service }) => service?.heldUp || service?.midRequest === 'gated');
  const rule = link && servers.flatMap(({ book }) => [...book.all]).find(({ spec }) => spec.max === 0);
  if (!link || !rule) return undefined;
  const why = link.service?.note ?? 'is not being read, because its replies are piling up';
  const report = `${rule.spec.type} was expected never, and not all that has come could be read\n  forbidden at ${rule.spec.site}\n  connection ${link.id} ${why}`;
  return { error: new WirefakeError('UNANSWERED_REQUEST', report) };
}
