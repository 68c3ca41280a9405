import { type Fields, isMessage, type Message } from '../../base/message-value.js';
import { show } from '../../base/show.js';
import { fromJson, toJson } from '../../codec/json.js';
import type { RequestType } from '../../codec/message-type.js';
import { isCloseCode } from '../../transport/channel.js';
import { checkMarkers, isMarker } from '../redact/marker.js';
import type { Entry, Kept, Said } from './entry.js';
import { checkKeys, formatLine } from './json-line.js';
import { MOST } from './limits.js';

export type Types = ReadonlyMap<string, RequestType>;

const keys = {
  request: ['connection', 'request', 'answer', 'close', 'closeAfter', 'id', 'wire', 'unanswered'],
  greeting: ['connection', 'greeting', 'close', 'closeAfter', 'id', 'unheard'],
  continues: ['continues', 'answer', 'close', 'closeAfter', 'unanswered'],
  reply: ['reply', 'after', 'to', 'wire', 'frame', 'head'],
  push: ['push', 'after', 'wire', 'frame'],
};

function refuse(name: string, expected: string, value: unknown): never {
  throw new Error(`${name} must be ${expected}, got ${show(value)}`);
}

function checkFlag(name: string, value: unknown): void {
  if (value !== undefined && typeof value !== 'boolean') refuse(name, 'true or false', value);
}

function checkTime(name: string, value: unknown): void {
  if (value !== undefined && !(typeof value === 'number' && value >= 0)) refuse(name, 'milliseconds', value);
}

function checkId(name: string, value: unknown): void {
  if (value === undefined || (Number.isInteger(value) && Number(value) > 0 && Number(value) <= MOST.lines)) return;
  refuse(name, `a whole number from 1 to ${MOST.lines}`, value);
}

function checkSaid(item: unknown, list: string, at: number): void {
  if (isMessage(item)) return;
  const said = (item ?? {}) as Fields;
  const kind = said.reply === undefined ? 'push' : 'reply';
  if (!isMessage(said[kind]))
    refuse(`${list}[${at}]`, 'a message with a "$type", or hold one as "reply" or "push"', item);
  checkKeys(said, keys[kind], `a ${kind}`);
  checkTime('after', said.after);
  checkId('to', said.to);
}

/** Checks all of a line but the fields of its messages. It runs for every line of a large tape, so it must be quick. */
export function checkEntry(json: Fields): void {
  if (json.wirefake !== undefined) throw new Error('a second header; a file holds one tape');
  const kind = json.greeting !== undefined ? 'greeting' : json.continues !== undefined ? 'continues' : 'request';
  checkKeys(json, keys[kind]);
  const list = kind === 'greeting' ? 'greeting' : 'answer';
  const { connection = 1, [list]: items = [] } = json;
  if (!Number.isSafeInteger(connection)) refuse('connection', 'a whole number', connection);
  if (!isCloseCode(json.close)) checkFlag('close', json.close);
  checkFlag('unanswered', json.unanswered);
  checkFlag('unheard', json.unheard);
  checkTime('closeAfter', json.closeAfter);
  checkId('id', json.id);
  checkId('continues', json.continues);
  if (!Array.isArray(items)) refuse(list, 'a list of messages', items);
  if (kind === 'request' && !isMessage(json.request)) refuse('request', 'a message with a "$type"', json.request);
  for (let at = 0; at < items.length; at++) checkSaid(items[at], list, at);
}

function parseKept(given: unknown, extras: Fields, types: Types): Kept {
  const message = fromJson(given, types.get((given as Message).$type)?.shape) as Message;
  const [wire, frame] = [fromJson(extras.wire), fromJson(extras.frame)];
  checkMarkers([message, wire]);
  if (wire !== undefined && typeof wire !== 'string' && !Buffer.isBuffer(wire) && !isMarker(wire))
    refuse('wire', 'text or {"$bytes":"…"}', wire);
  if (frame !== undefined && !Buffer.isBuffer(frame)) refuse('frame', '{"$bytes":"…"}', frame);
  const { head } = extras;
  if (head !== undefined && !(Array.isArray(head) && head.every((one) => typeof one === 'string')))
    refuse('head', 'a list of texts', head);
  return { message, wire, frame, head };
}

/** The request of a line that has passed `checkEntry`. */
export function parseRequest(json: Fields, types: Types): Kept {
  return parseKept(json.request, json, types);
}

/** A line that has passed `checkEntry`. */
export function parseEntry(json: Fields, types: Types): Entry {
  const { request, greeting, answer = greeting ?? [], wire: _, ...others } = json;
  const parseSaid = (item: Fields): Said => {
    if (isMessage(item)) return { ...parseKept(item, {}, types), kind: greeting ? 'push' : undefined };
    const kind = item.reply === undefined ? 'push' : 'reply';
    return { ...parseKept(item[kind], item, types), kind, to: item.to as number, after: item.after as number };
  };
  const kept = request ? parseRequest(json, types) : undefined;
  return { connection: 1, ...others, request: kept, answer: (answer as Fields[]).map(parseSaid) };
}

export function formatEntry(entry: Entry): string {
  const { connection, id, continues, request, close, closeAfter, unanswered, unheard, note } = entry;
  const greets = !request && continues === undefined;
  const json = (value: unknown): unknown => (value === undefined ? undefined : toJson(value));
  const answer = entry.answer.map(({ message, kind, to, after, wire, frame, head }) => {
    const usual = kind === undefined || kind === (greets ? 'push' : 'reply');
    if (usual && !to && !after && wire === undefined && !frame && !head) return toJson(message);
    return {
      [kind ?? 'reply']: toJson(message),
      to,
      after: after || undefined,
      wire: json(wire),
      frame: json(frame),
      head,
    };
  });
  return formatLine({
    ...(continues === undefined ? { connection, id } : { continues }),
    request: json(request?.message),
    wire: json(request?.wire),
    [greets ? 'greeting' : 'answer']: answer,
    close: close || undefined,
    closeAfter: closeAfter || undefined,
    unanswered,
    unheard: unheard || undefined,
    note,
  });
}
