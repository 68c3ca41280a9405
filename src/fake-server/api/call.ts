import type { Message } from '../../base/message-value.js';
import { WirefakeError } from '../../base/wirefake-error.js';
import type { Answer } from '../../match-server/answer.js';
import { type Stage, StepRunner } from '../../session/step-runner.js';
import { planAnswer } from '../../session/steps.js';
import type { Link } from '../connections/link.js';
import type { Parts } from '../core/parts.js';

/**
 * Submits a request with no socket. Both ways it is encoded and decoded, so the values are those of the wire.
 * Gives the reply, an array if there were several, or undefined if there was none.
 */
export function call(
  { spoken, waits, scopes }: Pick<Parts, 'spoken' | 'waits' | 'scopes'>,
  link: Link,
  draft: Message,
): Promise<unknown> {
  const { transport, protocol } = spoken;
  let request: Message;
  try {
    request = transport.roundTrip(protocol, draft);
  } catch (error) {
    // No report will tell of this mistake, so it must surface even if nobody awaits the call.
    return Promise.reject(error);
  }
  return waits.until('the answer to ctx.call', Infinity, (done, fail) => {
    const replies: Message[] = [];
    const runner = new StepRunner();
    const finish = (): void => done(replies.length > 1 ? replies : replies[0]);
    const closed = (how: string): void =>
      fail(new WirefakeError('CONNECTION_CLOSED', `The fake answered ${request.$type} with ${how}`));
    const stage: Stage = {
      gone: false,
      write() {},
      hang() {},
      end: () => (replies.length > 0 ? finish() : closed('a close and no reply')),
      reset: () => closed('a reset (ECONNRESET)'),
      done: finish,
      fail,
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
      runner.run(steps, stage);
    };
    const abort = (failure?: { error: unknown }): void =>
      fail(failure ? failure.error : new WirefakeError('STOPPED', `${request.$type} was dropped without an answer`));
    scopes.submit(request, 0, link, { body: undefined, respond, abort });
    return () => runner.stop();
  });
}
