import { type Fields, isRecord } from '../../base/message-value.js';
import { show } from '../../base/show.js';
import { messageOf } from '../../base/wirefake-error.js';
import { escapedJson } from '../../codec/json.js';

/** JSON leaves these bare, yet they hide from a reviewer or break a line in an editor. */
const UNSEEN = /[\u007f-\u00a0\u00ad\u061c\u200b-\u200f\u2028-\u202e\u2060-\u2069\ufeff]/g;

export function formatLine(json: unknown): string {
  const text = JSON.stringify(json);
  const isPlain = Buffer.byteLength(text) === text.length && !text.includes('\x7f');
  return `${isPlain ? text : escapedJson(text, UNSEEN)}\n`;
}

export function parseLine(text: string | undefined): Fields {
  if (text === undefined) throw new Error('this is not UTF-8 text; save the file as UTF-8');
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch (error) {
    throw new Error(`this is not JSON (${messageOf(error)}); each line is one whole object`);
  }
  if (!isRecord(json)) throw new Error(`expected an object, got ${show(json)}`);
  return json;
}

export function checkKeys(json: Fields, known: readonly string[], what = 'this line'): void {
  for (const key in json) {
    if (key !== 'note' && !known.includes(key))
      throw new Error(`unknown key ${show(key)}; ${what} may have ${known.join(', ')}, note`);
  }
}
