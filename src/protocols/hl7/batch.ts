import { FieldError } from 'wirefake';
import { quote } from '../quote.js';
import { maskSwitched } from './iso-2022.js';
import { firstLineEnd, skipBlanks } from './lines.js';
import { MOST_VALUES } from './path.js';
import { masked } from './read-header.js';
import { newControlId, timeStamp } from './stamps.js';
import { bytesOf, NARROW, textOf, type Width, widthOf } from './width.js';

/** All that a frame holds is decoded in one go, so this bounds the time for which other connections wait. */
const MOST_MESSAGES = 2000;

/** A frame that is more than one message. */
export interface Parts {
  readonly messages: Buffer[];
  /** In the frame's order: each FHS, BHS, BTS and FTS as its line, and each message as its index. */
  readonly outline: readonly (string | number)[];
  readonly width: Width;
}

function tooMuch(what: string): FieldError {
  return new FieldError(`a frame of several messages may have at most ${what}`, { code: 'MESSAGE_TOO_LONG' });
}

/** Where each message, header and trailer starts. Files that were joined may each bring a byte order mark. */
function boundaries(text: string, first: number): number[] {
  const field = text.charAt(first + 3);
  const found = [first];
  const next =
    /[\r\n](?:\xef\xbb\xbf|\ufeff)?[\t\v ]{0,64}(?:(?:MSH|[FB]HS)[!-/:-@[-`{-~]{3}|[BF]TS(?![^\r\n!-/:-@[-`{-~]))/g;
  next.lastIndex = first;
  for (let match = next.exec(text); match; match = next.exec(text)) {
    const at = match.index + match[0].search(/[MFB]/);
    const isTrailer = text[at + 1] === 'T';
    if (isTrailer && !['', field, '\r', '\n'].includes(text.charAt(at + 3))) continue;
    if (found.push(at) > MOST_MESSAGES * 3 + 2) throw tooMuch(`${MOST_MESSAGES} of them`);
  }
  return found;
}

function checkValues(text: string, first: number): void {
  const isSeparator = new Uint8Array(0x10000);
  for (const character of `|^~&\r\n\x1b${text.slice(first + 3, first + 6)}`) isSeparator[character.charCodeAt(0)] = 1;
  // An empty field costs little, and real messages have more of those than values.
  let values = 0;
  for (let at = 0, before = 1; at < text.length; at++) {
    const separates = isSeparator[text.charCodeAt(at)] as number;
    if (separates > before) values++;
    before = separates;
  }
  if (values > MOST_VALUES) throw tooMuch(`${MOST_VALUES} values`);
}

/** Gives undefined for a frame that is one message, or that the decoder can better find fault with. */
export function splitFrame(body: Buffer): Parts | undefined {
  const width = widthOf(body);
  if (body.length % width.unit !== 0) return undefined;
  const text = textOf(body, width);
  const first = skipBlanks(text, 0);
  const nameAt = (at: number): string => text.slice(at, at + 3);
  if (!['MSH', 'BHS', 'FHS'].includes(nameAt(first))) return undefined;
  const starts = boundaries(text, first);
  if (nameAt(first) === 'MSH' && !starts.some((at) => at > first && text[at + 1] !== 'T')) return undefined;
  if (text.length > MOST_VALUES) checkValues(text, first);
  const messages: Buffer[] = [];
  const outline = starts.map((start, index) => {
    const part = text.slice(start, starts[index + 1]);
    if (nameAt(start) === 'MSH') {
      const joined = part.lastIndexOf('\xef\xbb\xbf');
      const isMark = joined > 0 && skipBlanks(part, joined + 3) === part.length;
      return messages.push(bytesOf(isMark ? part.slice(0, joined) : part, width)) - 1;
    }
    const end = firstLineEnd(part, 0);
    const stray = part.slice(skipBlanks(part, end));
    if (!stray) return part.slice(0, end);
    const offset = 1 + width.bom.length + (start + part.length - stray.length) * width.unit;
    throw new FieldError(`expected an MSH after ${nameAt(start)}, got ${quote(stray.slice(0, 8))}`, { offset });
  });
  if (messages.length > MOST_MESSAGES) throw tooMuch(`${MOST_MESSAGES} of them`);
  return { messages, outline, width };
}

/** Sender and receiver change places, and field 12 refers to the control id in field 11. */
function answeringHeader(line: string, width: Width): string {
  const field = line.charAt(3) || '|';
  let at = 0;
  const fields = (width.unit > 1 ? line : masked(line, maskSwitched)).split(field, 12).map(({ length }) => {
    at += length + 1;
    return line.slice(at - length - 1, at - 1);
  });
  const given = (number: number): string => fields[number - 1] ?? '';
  const swapped = [1, 2, 5, 6, 3, 4].map(given);
  return [...swapped, timeStamp(), '', '', '', newControlId(), given(11)].join(field);
}

/**
 * The response batch: the same envelope around the replies to each message, with its own counts.
 * Gives undefined if there were messages and none was answered.
 */
export function batchAnswer({ outline, width }: Parts, replies: readonly Buffer[][]): Buffer | undefined {
  if (replies.length > 0 && replies.every(({ length }) => length === 0)) return undefined;
  const bare = { ...width, bom: NARROW.bom };
  const pieces = width.unit > 1 ? [width.bom] : [];
  const field = outline.find((part) => typeof part === 'string')?.charAt(3) || '|';
  const line = (text: string): void => void pieces.push(bytesOf(`${text}\r`, bare));
  /** What each open header has counted: a batch its messages, and a file its batches. */
  const open = new Map<'B' | 'F', number>();
  const count = (level: 'B' | 'F', more: number): void => {
    if (open.has(level)) open.set(level, (open.get(level) as number) + more);
  };
  const close = (level: 'B' | 'F'): void => {
    if (open.has(level)) line(`${level}TS${field}${open.get(level)}`);
    open.delete(level);
  };
  // A file may hold its messages with no BHS, and they are then one batch.
  let inBatch = false;
  for (const part of outline) {
    const starts: boolean = typeof part === 'number' ? !inBatch : part.startsWith('BHS');
    if (starts) count('F', 1);
    inBatch = starts || typeof part === 'number';
    if (typeof part === 'number') {
      const bodies = replies[part] ?? [];
      for (const body of bodies) pieces.push(body.subarray(widthOf(body).bom.length));
      count('B', bodies.length);
      continue;
    }
    const level = part.startsWith('B') ? 'B' : 'F';
    close('B');
    close(level);
    if (part[1] === 'T') continue;
    line(answeringHeader(part, width));
    open.set(level, 0);
  }
  close('B');
  close('F');
  return Buffer.concat(pieces);
}
