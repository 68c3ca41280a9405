import { after, clearTimeout, type Timer } from '../../base/clock.js';
import type { Message } from '../../base/message-value.js';
import { WirefakeError } from '../../base/wirefake-error.js';
import type { Answer } from '../../match-server/answer.js';
import { planAnswer, type Step } from '../../session/steps.js';
import type { Link } from '../connections/link.js';
import type { Hub } from '../core/hub.js';

/**
 * Submits a request with no socket. Both ways it is encoded and decoded, so the values are those of the wire.
 * Gives the reply, an array if there were several, or undefined if there was none.
 */
export function call(hub: Hub, link: Link, draft: Message): Promise<unknown> {
  const { transport, protocol } = hub;
  let request: Message;
  try {
    request = transport.roundTrip(protocol, draft);
  } catch (error) {
    // No report will tell of this mistake, so it must surface even if nobody awaits the call.
    return Promise.reject(error);
  }
  return hub.waits.until('the answer to ctx.call', Infinity, (done, fail) => {
    const replies: Message[] = [];
    let timer: Timer;
    let over = false;

    const closed = (how: string): WirefakeError =>
      new WirefakeError('CONNECTION_CLOSED', `The fake answered ${request.$type} with ${how}`);
    const play = (steps: Iterator<Step>): void => {
      let step: Step | undefined = steps.next().value;
      for (; step?.kind === 'act'; step = steps.next().value) step.run();
      if (step?.kind === 'wait') timer = after(step.ms, () => play(steps));
      else if (step?.kind === 'reset') fail(closed('a reset (ECONNRESET)'));
      else if (step?.kind === 'end' && replies.length === 0) fail(closed('a close and no reply'));
      else if (step?.kind !== 'hang') done(replies.length > 1 ? replies : replies[0]);
    };
    const respond = (answer: Answer): void => {
      transport.checkCall?.(protocol, answer, request);
      const steps = planAnswer(answer, {
        transport: transport.name,
        noBytes: 'ctx.call has none',
        stepsOf(reply) {
          const received = transport.roundTrip(protocol, reply, request);
          return [{ kind: 'act', run: () => void replies.push(received) }];
        },
      });
      if (!over) play(steps[Symbol.iterator]());
    };
    const abort = (failure?: { error: unknown }): void =>
      fail(failure ? failure.error : new WirefakeError('STOPPED', `${request.$type} was dropped without an answer`));
    hub.submit(request, 0, link, { body: undefined, respond, abort });
    return () => {
      over = true;
      clearTimeout(timer);
    };
  });
}
