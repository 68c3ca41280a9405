import { messageOf, WirefakeError } from '../../base/wirefake-error.js';
import type { MatchServer } from '../../match-server/match-server.js';
import type { Hub } from './hub.js';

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

/** Gives the match servers their time, unless one of them fails, and then their finding. */
export async function judge(hub: Hub, servers: readonly MatchServer[]): Promise<Finding> {
  await hub.catchUp();
  let failed = failureOf(servers) !== undefined;
  await Promise.all(
    servers.map(async ({ verdict }) => {
      await verdict.grace(() => failed);
      if (failed || !verdict.failure) return;
      failed = true;
      for (const other of servers) other.verdict.changed();
    }),
  );
  return findingOf(servers);
}
