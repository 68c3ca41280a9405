import { isDeepStrictEqual } from 'node:util';
import { getPath, type Message } from '../base/message-value.js';
import { echoedValue } from '../codec/fields/echo.js';
import type { EchoPath } from '../codec/message-type.js';

/** Whether a server's reply has at `path` what a fake would echo there. Undefined if the request gives nothing. */
export function isEchoed(path: EchoPath, reply: Message, request: Message): boolean | undefined {
  try {
    const echoed = echoedValue(path, request);
    return echoed === undefined ? undefined : isDeepStrictEqual(echoed, getPath(reply, path));
  } catch {
    // A value that the echo cannot convert gives nothing.
    return undefined;
  }
}
