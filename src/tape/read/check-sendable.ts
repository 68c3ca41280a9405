import type { Message } from '../../base/message-value.js';
import type { WirefakeError } from '../../base/wirefake-error.js';
import { fillEchoes } from '../../codec/fields/echo.js';
import type { RequestType } from '../../codec/message-type.js';
import type { Protocol } from '../../codec/protocol.js';
import { transportOf } from '../../fake-server/connections/framed-transport.js';
import { markersIn } from '../redact/marker.js';
import { withStandIns } from '../redact/secrets.js';

/**
 * Throws if a reply to `request`, or with none a push, cannot be encoded. A secret's value is not known yet, so its
 * field is excused.
 */
export function checkSendable(
  protocol: Protocol,
  recorded: Message,
  type: RequestType,
  request: Message | undefined,
): void {
  const transport = transportOf(protocol);
  try {
    const asked = withStandIns(request) as Message | undefined;
    const message = withStandIns(recorded) as Message;
    if (asked) transport.roundTrip(protocol, fillEchoes(type.echoes, message, asked), asked);
    else transport.checkPush?.(protocol, message);
  } catch (error) {
    const excused = Object.entries(recorded).flatMap(([name, value]) => (markersIn(value).length > 0 ? [name] : []));
    if (markersIn(request).length > 0) excused.push(...type.echoes.map((path) => path.join('.')));
    const { field } = error as WirefakeError;
    if (!excused.some((name) => field === undefined || field.startsWith(name))) throw error;
  }
}
