import { type Fields, getPath, type Message } from '../../base/message-value.js';
import { isEchoed } from '../../client/is-echoed.js';
import type { RequestType } from '../../codec/message-type.js';
import { isMarker } from '../redact/marker.js';

/** Takes a field out of a message that is ours to alter. One that is part of a secret stays. */
export function dropField(message: Message, path: readonly string[]): void {
  const holder = getPath(message, path.slice(0, -1));
  if (holder && !isMarker(holder)) delete (holder as Fields)[path.at(-1) as string];
}

/** Takes out of `kept`, a copy of the reply, each echo that a replay would fill with the same value. */
export function dropEchoes({ echoes }: RequestType, reply: Message, request: Message, kept: Message): void {
  for (const path of echoes) if (isEchoed(path, reply, request)) dropField(kept, path);
}
