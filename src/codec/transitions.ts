import type { Checks } from '../base/check-options.js';
import { show } from '../base/show.js';
import type { AnyMessageType } from './message-type.js';
import { repliesOf } from './phase.js';

/** What changes on a connection after a message, whichever side sent it. */
export interface Transition<PhaseName extends string = string> {
  readonly after: AnyMessageType;
  readonly phase?: PhaseName;
  /** The connection goes on in TLS. */
  readonly tls?: true;
}

/** What a phase lists. */
export interface Listed {
  readonly requests: readonly AnyMessageType[];
  readonly pushes: readonly AnyMessageType[];
}

/** The transitions by the name of their message. */
export function checkTransitions(
  given: unknown,
  phases: readonly string[],
  types: ReadonlyMap<string, AnyMessageType>,
  checks: Checks,
): Map<string, Transition> {
  if (!Array.isArray(given)) checks.fail(`transitions must be an array, got ${show(given)}`);
  const transitions = new Map<string, Transition>();
  for (const [at, transition] of (given as Transition[]).entries()) {
    checks.keys(transition, ['after', 'phase', 'tls']);
    const { after, phase, tls } = transition;
    const place = `transitions[${at}]`;
    if (!after || types.get(after.$type) !== after) {
      checks.fail(
        `${place}.after must be a request, reply or push of the protocol, got ${after?.$type ?? show(after)}`,
      );
    }
    if (transitions.has(after.$type))
      checks.fail(`${after.$type} has two transitions; one can have both phase and tls`);
    if (phase !== undefined) checks.oneOf(`${place}.phase`, phase, phases);
    if (tls !== undefined) checks.oneOf(`${place}.tls`, tls, [true]);
    if (phase === undefined && !tls) checks.fail(`${place} needs a phase or tls: true`);
    transitions.set(after.$type, { after, phase, tls });
  }
  const entered = [...transitions.values()].map(({ phase }) => phase);
  const unreached = phases.find((name) => name !== 'start' && !entered.includes(name));
  if (unreached !== undefined) checks.fail(`no transition leads to the phase ${show(unreached)}`);
  return transitions;
}

/** All that a server may send in a phase: its pushes, and the replies to requests of any phase that leave it there. */
export function sentIn(
  name: string,
  phases: ReadonlyMap<string, Listed>,
  transitions: ReadonlyMap<string, Transition>,
): AnyMessageType[] {
  const leadsTo = ({ $type }: AnyMessageType): string | undefined => transitions.get($type)?.phase;
  const replies = [...phases].flatMap(([home, { requests }]) =>
    requests.flatMap((request) => {
      const all = repliesOf(request);
      if ((leadsTo(request) ?? home) === name) return all;
      // One reply of an answer may enter the phase, and the others follow it.
      const entering = all.filter((reply) => leadsTo(reply) === name);
      return entering.length > 0 ? all.filter((reply) => !entering.includes(reply)) : [];
    }),
  );
  return [...new Set([...replies, ...(phases.get(name) as Listed).pushes])];
}
