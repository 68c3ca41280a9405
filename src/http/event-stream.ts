import { argumentChecks } from '../base/check-options.js';
import { isRecord } from '../base/message-value.js';
import { show } from '../base/show.js';
import { type HttpResponse, respond } from './respond.js';
import { formatJson } from './wire/json-text.js';
import { type LiveBody, liveBody } from './wire/live-body.js';

/** One server-sent event. Text alone is its `data`. */
export type ServerEvent =
  | string
  | {
      event?: string;
      /** Text is sent as it is, and anything else as JSON. */
      data?: unknown;
      id?: string | number;
      /** The milliseconds for a client to wait before it connects again. */
      retry?: number;
      /** Clients ignore it, so it serves as a heartbeat. */
      comment?: string;
    };

function formatEvent(given: ServerEvent): string {
  const checks = argumentChecks('eventStream');
  const fields = typeof given === 'string' ? { data: given } : given;
  if (!isRecord(fields)) checks.fail(`an event must be text or { event, data, id }, got ${show(given)}`);
  checks.keys(fields, ['event', 'data', 'id', 'retry', 'comment']);
  const { event, data, id, retry, comment } = fields;
  if (retry !== undefined) checks.whole('retry', retry, 0, Number.MAX_SAFE_INTEGER);
  for (const [name, value] of Object.entries({ event, id, comment })) {
    const isText = typeof value === 'string' || (name === 'id' && Number.isFinite(value));
    if (value === undefined || (isText && !/[\r\n\0]/.test(`${value}`))) continue;
    checks.fail(`${name} must be text on one line, got ${show(value)}`);
  }
  const text = data === undefined || typeof data === 'string' ? data : formatJson(data);
  const lines = Object.entries({ '': comment, event, id, retry, data: text }).flatMap(([name, value]) =>
    value === undefined ? [] : `${value}`.split(/\r\n|\r|\n/).map((line) => `${name}: ${line}\n`),
  );
  return `${lines.join('')}\n`;
}

/**
 * A response of server-sent events. A list is sent at once. The events of an async iterable are sent as they come, and
 * the response ends when it does. A function makes one for each response, and is told when the client has gone.
 */
export function eventStream(
  events: readonly ServerEvent[] | AsyncIterable<ServerEvent> | ((gone: AbortSignal) => AsyncIterable<ServerEvent>),
  headers: Parameters<typeof respond>[2] = {},
): HttpResponse<string | LiveBody> {
  const checks = argumentChecks('eventStream');
  const reply = (body: string | LiveBody): HttpResponse<string | LiveBody> => {
    const response = respond(200, body, headers);
    response.headers['content-type'] ??= 'text/event-stream';
    response.headers['cache-control'] ??= 'no-cache';
    return response;
  };
  if (Array.isArray(events)) return reply(events.map(formatEvent).join(''));
  const checked = (source: unknown): AsyncIterable<ServerEvent> =>
    Symbol.asyncIterator in Object(source)
      ? (source as AsyncIterable<ServerEvent>)
      : checks.fail(`give a list of events, an async iterable, or a function that makes one, got ${show(source)}`);
  if (typeof events !== 'function') checked(events);
  let used = false;
  return reply(
    liveBody(async function* (gone) {
      // An iterator is spent after one response, and the next would be empty without a word.
      if (used && 'next' in events) checks.fail('this iterator has been sent; give a function that makes one');
      used = true;
      for await (const event of checked(typeof events === 'function' ? events(gone) : events)) {
        yield Buffer.from(formatEvent(event));
      }
    }),
  );
}
