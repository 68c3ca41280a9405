import type { Checks } from '../../base/check-options.js';
import { type Fields, isMessage, isRecord, type Message } from '../../base/message-value.js';
import { show, showPath } from '../../base/show.js';
import { weightOf } from '../../base/weight-of.js';
import { FieldError } from '../../codec/field-error.js';
import { fromJson, type Json, toJson } from '../../codec/json.js';
import type { RequestType } from '../../codec/message-type.js';
import type { ReplyMaker } from '../../codec/presentation.js';
import type { Shape } from '../../codec/shape.js';
import { fault } from '../../fake-server/answers/faults/index.js';
import { closeSocket } from '../../http/websocket/close-socket.js';
import { type Answer, isNoReply, noReply } from '../../match-server/answer.js';

/** Any text or bytes within the default limit of a frame fit. A few copies of this fit in a small heap. */
const HEAVIEST = 34 * 1024 * 1024;

type Make = (settings: Fields, inner: Answer) => Answer;

/** A fault in JSON has the properties that it has in memory. Each fault checks its own settings. */
const faults: Record<keyof typeof fault | 'closeSocket', { keys: string[]; make: Make }> = {
  reset: { keys: [], make: () => fault.reset() },
  hang: { keys: [], make: () => fault.hang() },
  close: { keys: ['answer'], make: (_, inner) => fault.close(inner) },
  raw: { keys: ['bytes'], make: ({ bytes }) => fault.raw(bytes as Buffer) },
  delay: { keys: ['ms', 'answer'], make: ({ ms }, inner) => fault.delay(ms as number, inner) },
  truncate: { keys: ['bytes', 'answer'], make: ({ bytes }, inner) => fault.truncate(inner, bytes as number) },
  trickle: { keys: ['bytes', 'everyMs', 'answer'], make: (settings, inner) => fault.trickle(inner, settings) },
  corrupt: { keys: ['offset', 'xor', 'seed', 'answer'], make: (settings, inner) => fault.corrupt(inner, settings) },
  closeSocket: { keys: ['code', 'reason'], make: ({ code, reason }) => closeSocket(code as number, reason as string) },
};

/** `fromJson`, with a mistake put as one in the argument `name`. */
export function valueFromJson(name: string, json: unknown, shape: Shape | undefined, checks: Checks): unknown {
  try {
    return fromJson(json, shape);
  } catch (error) {
    if (!(error instanceof FieldError)) throw error;
    return checks.fail(`${showPath([name, ...error.path])}: ${error.message}`);
  }
}

/** What an answer is for: a type of request, or for a push the list of pushes. */
export interface Occasion {
  readonly type: Pick<RequestType, 'replies' | 'presentation'> | undefined;
  /** What a maker is given. Without it, a maker's settings are checked, and it gives `noReply`. */
  readonly request?: Message;
  readonly checks: Checks;
}

function made({ $make, ...given }: Fields, { type, request, checks }: Occasion): Answer {
  const makers = type?.presentation?.makers ?? {};
  if (Object.keys(makers).length === 0)
    checks.fail(`there is nothing to "$make" here; give a message with its "$type"`);
  const maker = makers[checks.oneOf('$make', $make, Object.keys(makers))] as ReplyMaker;
  checks.keys(given, Object.keys(maker.settings));
  const settings: Fields = {};
  for (const [name, kind] of Object.entries(maker.settings)) {
    const value = given[name];
    if (value === undefined || value === null) continue;
    if (typeof kind !== 'string') checks.oneOf(name, value, kind);
    if (kind === 'json' && !isRecord(value)) checks.fail(`${name} must be an object, got ${show(value)}`);
    if (kind === 'text' && typeof value !== 'string') checks.fail(`${name} must be text, got ${show(value)}`);
    settings[name] = valueFromJson(name, value, undefined, checks);
  }
  return request ? (maker.make(request as never, settings) as Answer) : noReply;
}

/** The answer that JSON stands for. Whether it may and can be sent is for the contract and the encoder to say. */
export function answerFromJson(json: unknown, occasion: Occasion): Answer {
  const { type, checks } = occasion;
  if (Array.isArray(json)) return json.map((part) => answerFromJson(part, occasion));
  if (isRecord(json) && '$make' in json) return made(json, occasion);
  if (isMessage(json)) {
    const mixed = ['$fault', '$noReply', '$turns'].find((key) => key in json);
    if (mixed) checks.fail(`a reply with a "$type" cannot have "${mixed}" too`);
    const shape = type?.replies.find(({ $type }) => $type === json.$type)?.shape;
    return valueFromJson('reply', json, shape, checks) as Message;
  }
  if (isNoReply(json)) return noReply;
  if (!isRecord(json) || json.$fault === undefined) {
    const names = type?.replies.map(({ $type }) => $type).join(', ') || 'there are none';
    const making = type?.presentation?.makers
      ? `a "$make" (${Object.keys(type.presentation.makers).join(', ')}), `
      : '';
    const kinds = `a message with its "$type" (${names}), ${making}a "$fault", { "$noReply": true }, or a list of those`;
    return checks.fail(`reply must be ${kinds}; got ${show(json)}`);
  }
  const { $fault, answer, ...settings } = json;
  const name = checks.oneOf('$fault', $fault, Object.keys(faults) as (keyof typeof faults)[]);
  const { keys, make } = faults[name];
  checks.keys(json, ['$fault', ...keys]);
  if (answer === undefined && keys.includes('answer') && name !== 'close') {
    checks.fail(`the fault ${name} needs an "answer" to act on`);
  }
  if (name === 'raw') settings.bytes = valueFromJson('bytes', settings.bytes, { kind: 'bytes', wire: 'raw' }, checks);
  return make(settings, (answer === undefined ? undefined : answerFromJson(answer, occasion)) as Answer);
}

/** `toJson` for display. A custom decoder may give what JSON cannot hold, and that must not fail the fake. */
export function shownAsJson(value: unknown): Json {
  const shown = ($shown: string): Json => ({ ...(isMessage(value) && { $type: value.$type }), $shown });
  if (weightOf(value, HEAVIEST) > HEAVIEST) return shown('too large to show');
  try {
    return toJson(value);
  } catch {
    return shown(show(value));
  }
}
