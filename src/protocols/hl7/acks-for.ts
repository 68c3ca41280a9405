import { type Answer, noReply } from 'wirefake';
import { type AckCode, ack, checkArguments } from './ack.js';
import { askedFor } from './asked-for.js';
import type { Hl7Input } from './path.js';

function isDue(condition: string, success: boolean): boolean {
  return condition === 'AL' || condition === (success ? 'SU' : 'ER');
}

/**
 * The acknowledgements that a message asks for in MSH-15 and MSH-16, when `code` is its outcome: one in original mode;
 * in enhanced mode a commit acknowledgement, an application acknowledgement, both or none. The arguments are `ack`'s.
 */
export function acksFor(
  request: Hl7Input,
  code: AckCode = 'AA',
  more: string | Hl7Input = {},
): Answer<ReturnType<typeof ack>> {
  checkArguments('acksFor', request, code, more);
  const asked = askedFor(request);
  if (!asked) return ack(request, code.replace('C', 'A') as AckCode, more);
  const ofCommit = code.startsWith('C');
  const acks: ReturnType<typeof ack>[] = [];
  if (isDue(asked.commit, !ofCommit || code === 'CA'))
    acks.push(ofCommit ? ack(request, code, more) : ack(request, 'CA'));
  if (!ofCommit && isDue(asked.application, code === 'AA')) {
    // In enhanced mode it is a message of its own, which must say that it wants no acknowledgement in turn.
    acks.push({ 'MSH-15.1': 'NE', 'MSH-16.1': 'NE', ...ack(request, code, more) });
  }
  return acks.length > 1 ? acks : (acks[0] ?? noReply);
}
