import { getPath, isRecord, type Message } from '../../base/message-value.js';
import type { RequestType } from '../../codec/message-type.js';
import type { Said } from '../format/entry.js';
import type { FieldNames, Path } from '../redact/field-names.js';
import { isMarker, mapSecrets, type Secret } from '../redact/marker.js';

/** A copy with `change` applied to each secret. It is told whether `names` covers the secret's field. */
export function remarked(
  message: Message,
  names: FieldNames,
  change: (secret: Secret, named: boolean) => Secret,
): Message {
  const visit = (value: unknown, path: Path): unknown => {
    if (isMarker(value)) return mapSecrets(value, (secret) => change(secret, names.has(path)));
    if (Array.isArray(value)) return value.map((item, at) => visit(item, [...path, at]));
    if (!isRecord(value)) return value;
    return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, visit(member, [...path, key])]));
  };
  return visit(message, [message.$type]) as Message;
}

/** Version 1 marks a secret and a copy of it alike. A copy must not match just anything. */
export function migrateRequest(request: Message, redact: FieldNames): Message {
  return remarked(request, redact, (secret, named) => (named ? secret : { ...secret, follows: true }));
}

/**
 * Version 1 does not say whether a message of a type that can be both was a reply or a push. Its recorder took the
 * echoes out of replies alone. Where there are none, it took the first for the reply.
 */
export function migrateAnswer(
  answer: readonly Said[],
  replies: readonly RequestType[],
  pushes: readonly RequestType[],
): Said[] {
  const typeIn = (types: readonly RequestType[], { message }: Said): RequestType | undefined =>
    types.find(({ $type }) => $type === message.$type);
  const isSurelyReply = (said: Said): boolean => {
    const type = typeIn(replies, said);
    return (
      type !== undefined &&
      (!typeIn(pushes, said) || type.echoes.some((path) => getPath(said.message, path) === undefined))
    );
  };
  const guessed = answer.some(isSurelyReply) ? undefined : answer.find((said) => typeIn(replies, said));
  return answer.map((said) => {
    if (said.kind || !(typeIn(replies, said) || typeIn(pushes, said))) return said;
    return { ...said, kind: isSurelyReply(said) || said === guessed ? 'reply' : 'push' };
  });
}
