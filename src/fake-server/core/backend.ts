import type { Message } from '../../base/message-value.js';
import type { Answer } from '../../match-server/answer.js';
import type { Link } from '../connections/link.js';
import type { Hub } from './hub.js';

/** What stands behind a fake and gets the requests that nothing else takes: a real system, or its tape. */
export interface Backend {
  /** As in "answered by …": `the upstream 127.0.0.1:502`. */
  readonly name: string;
  /** Called once, before the fake listens. */
  attach(hub: Hub): void;
  /** A client has connected. `link.onClose` tells when it goes. */
  connect(link: Link): void;
  /** The answer to a request that no expectation or stub took. To throw fails the fake. */
  answer(request: Message, link: Link): Answer | Promise<Answer>;
  /** The reply to a request that a function passes on. */
  forward(request: Message, link: Link): Promise<Message>;
  /** `ctx.reset()` is about to forget the test so far. `passed` is false if that test failed. */
  reset(passed: boolean): void;
  /** The fake has stopped. `passed` is false if it or its test failed. To throw fails `ctx.stop()`. */
  close(passed: boolean): Promise<void>;
}
