import { readFile } from 'node:fs/promises';
import { type Fields, isMessage, isRecord, type Message } from '../../base/message-value.js';
import { printable, show, showPath } from '../../base/show.js';
import { messageOf } from '../../base/wirefake-error.js';
import { FieldError } from '../../codec/field-error.js';
import { fromJson } from '../../codec/json.js';
import type { RequestType } from '../../codec/message-type.js';
import type { Protocol } from '../../codec/protocol.js';
import { typesOf } from '../../codec/types-of.js';
import { checkMarkers } from '../redact/marker.js';
import { type Entry, invalidTape, TAPE_VERSION, type Tape } from './tape.js';

/** The text of a file in UTF-8 or UTF-16. A tape opens with ASCII, so a zero byte gives UTF-16 away without a BOM. */
function decodeText(bytes: Buffer, path: string): string {
  const little = (bytes[0] === 0xff && bytes[1] === 0xfe) || (bytes[0] !== 0 && bytes[1] === 0);
  const big = (bytes[0] === 0xfe && bytes[1] === 0xff) || bytes[0] === 0;
  const encoding = little ? 'utf-16le' : big ? 'utf-16be' : 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const lines = new TextDecoder(encoding).decode(bytes).split(/\r\n?|\n/);
    const line = lines.findIndex((text) => text.includes('\ufffd')) + 1;
    throw invalidTape(path, line, `this is not ${encoding.toUpperCase()} text; save the file as UTF-8`);
  }
}

function parseObject(text: string): Fields {
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch (error) {
    throw new Error(`this is not JSON (${messageOf(error)}); each line is one whole object`);
  }
  if (!isRecord(json)) throw new Error(`expected an object, got ${show(json)}`);
  return json;
}

function checkKeys(json: Fields, known: readonly string[]): void {
  const unknown = Object.keys(json).find((key) => key !== 'note' && !known.includes(key));
  if (unknown !== undefined)
    throw new Error(`unknown key ${show(unknown)}; this line may have ${known.join(', ')}, note`);
}

function isText(value: unknown): value is string {
  return typeof value === 'string';
}

function parseHeader(json: Fields): Omit<Tape, 'path' | 'entries'> {
  const { wirefake, version, protocol, definitions = {}, ignore = [] } = json;
  if (wirefake !== 'tape') throw new Error(`a tape starts with {"wirefake":"tape","version":${TAPE_VERSION}}`);
  if (typeof version !== 'number') throw new Error(`version must be a number, got ${show(version)}`);
  if (version !== TAPE_VERSION) {
    const advice = version > TAPE_VERSION ? '; upgrade wirefake' : '';
    throw new Error(`the format version is ${show(version)}, and this release reads ${TAPE_VERSION}${advice}`);
  }
  checkKeys(json, ['wirefake', 'version', 'protocol', 'definitions', 'ignore']);
  if (protocol !== undefined && !isText(protocol)) throw new Error(`protocol must be text, got ${show(protocol)}`);
  if (!isRecord(definitions) || !Object.values(definitions).every(isText))
    throw new Error(`definitions must give a fingerprint for each name, got ${show(definitions)}`);
  if (!Array.isArray(ignore) || !ignore.every(isText)) throw new Error(`ignore must list names, got ${show(ignore)}`);
  return { protocol, definitions: new Map(Object.entries(definitions as Record<string, string>)), ignore };
}

function parseEntry(json: Fields, line: number, types: ReadonlyMap<string, RequestType>): Entry {
  if ('wirefake' in json) throw new Error('a second header; a file holds one tape');
  const list = 'greeting' in json ? 'greeting' : 'answer';
  checkKeys(json, ['connection', ...(list === 'answer' ? ['request'] : []), list, 'close']);
  const { connection = 1, close = false, [list]: messages = [] } = json;
  if (!Number.isSafeInteger(connection)) throw new Error(`connection must be a whole number, got ${show(connection)}`);
  if (typeof close !== 'boolean') throw new Error(`close must be true or false, got ${show(close)}`);
  if (!Array.isArray(messages)) throw new Error(`${list} must be a list of messages, got ${show(messages)}`);
  const parse = (what: string, given: unknown): Message => {
    if (!isMessage(given)) throw new Error(`${what} must be a message with a "$type", got ${show(given)}`);
    const message = fromJson(given, types.get(given.$type)?.shape) as Message;
    checkMarkers(message);
    return message;
  };
  return {
    line,
    connection: connection as number,
    ...(list === 'answer' && { request: parse('request', json.request) }),
    answer: messages.map((message, at) => parse(`${list}[${at}]`, message)),
    close,
  };
}

function parseTape(text: string, path: string, protocol: Protocol): Tape {
  const types = typesOf(protocol);
  const entries: Entry[] = [];
  let header: ReturnType<typeof parseHeader> | undefined;
  let ended = false;
  for (const [index, line] of text.split(/\r\n?|\n/).entries()) {
    if (!line.trim()) continue;
    try {
      const json = parseObject(line.trim());
      if (!header) header = parseHeader(json);
      else if (json.end !== true) entries.push(parseEntry(json, index + 1, types));
      else {
        checkKeys(json, ['end']);
        ended = true;
      }
    } catch (error) {
      const field = error instanceof FieldError && error.path.length > 0 ? `${showPath(error.path)}: ` : '';
      throw invalidTape(path, index + 1, printable(field + messageOf(error)));
    }
  }
  if (!header) throw invalidTape(path, undefined, 'is empty; delete it to record it again');
  if (!ended) throw invalidTape(path, undefined, 'has been cut short: it lacks the line {"end":true}');
  return { path, ...header, entries };
}

/** Gives undefined if there is no such file. Whether the messages fit the protocol is left to `validateTape`. */
export async function readTape(path: string, protocol: Protocol): Promise<Tape | undefined> {
  let bytes: Buffer;
  try {
    bytes = await readFile(path);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw invalidTape(path, undefined, `cannot be read: ${printable(messageOf(error))}`, error);
  }
  return parseTape(decodeText(bytes, path), path, protocol);
}
