import { type Answer, isFault, messagesOf, partsOf } from '../../match-server/answer.js';

/** Broadcasts pass over a connection that has said nothing while this many were kept for it. */
export const EARLY_PUSHES = 1000;

/** Whether a push has no meaning on plain HTTP, as a fault on the connection has. */
export function needsWebSocket(answer: Answer): boolean {
  return (
    messagesOf(answer).length > 0 || partsOf(answer).some(({ part }) => isFault(part) && part.$fault === 'closeSocket')
  );
}
