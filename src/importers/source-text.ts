import { isDate, isUint8Array } from 'node:util/types';
import { isRecord } from '../base/message-value.js';
import { printable } from '../base/show.js';

// Whatever comes from a user's file or from the wire goes into generated code through one of these.

const identifier = /^[A-Za-z_$][\w$]*$/;
const reserved = new Set(
  `arguments await break Buffer case catch class const continue Date debugger default delete do else enum eval export
  extends false finally for function if implements import in instanceof interface let new null package private protected
  public return static super switch this throw true try typeof undefined var void while with yield`.split(/\s+/),
);

/** Text as a string literal on one line. */
export function stringSource(text: string): string {
  const escaped = JSON.stringify(text)
    .slice(1, -1)
    .replace(/\\(.)|'/g, (all, character) => {
      if (character === undefined) return "\\'";
      return character === '"' ? '"' : all;
    });
  return `'${printable(escaped)}'`;
}

/** A name as the key of an object literal. */
export function keySource(name: string): string {
  // In a literal, a plain __proto__ key sets the prototype.
  if (name === '__proto__') return `[${stringSource(name)}]`;
  return identifier.test(name) || /^[1-9]\d{0,8}$/.test(name) ? name : stringSource(name);
}

/** Whether it is a long list of one plain value. */
function isRun(value: unknown): value is unknown[] {
  if (!Array.isArray(value) || value.length <= 8 || typeof value[0] === 'object') return false;
  return value.every((item) => Object.is(item, value[0]));
}

/** A value as a JavaScript literal on one line. Text from the wire stays inside its string. */
export function valueSource(value: unknown): string {
  if (typeof value === 'string') return stringSource(value);
  if (typeof value === 'bigint') return `${value}n`;
  if (isUint8Array(value)) return `Buffer.from('${Buffer.from(value).toString('hex')}', 'hex')`;
  if (isDate(value)) return `new Date(${value.getTime()})`;
  if (isRun(value)) return `Array(${value.length}).fill(${valueSource(value[0])})`;
  if (Array.isArray(value)) return `[${value.map(valueSource).join(', ')}]`;
  if (typeof value === 'number' || typeof value === 'boolean' || value === null) return String(value);
  if (!isRecord(value)) return 'undefined';
  const entries = Object.entries(value).map(([name, inner]) => `${keySource(name)}: ${valueSource(inner)}`);
  return entries.length > 0 ? `{ ${entries.join(', ')} }` : '{}';
}

/** Any text as the name of a variable, which is no reserved word and none of `taken`. */
export function identifierSource(text: string, taken: ReadonlySet<string> = new Set()): string {
  let name = text.replace(/[^\p{ID_Continue}$]/gu, '_').replace(/^(?![\p{ID_Start}_$])/u, '_');
  while (reserved.has(name) || taken.has(name)) name = `_${name}`;
  return name;
}

/** Text as a comment that runs to the end of its line, and that no tool takes for an instruction. */
export function commentSource(text: string): string {
  const safe = printable(text).trim();
  const directive = /^([@#/]|(biome|eslint|prettier|c8|v8|istanbul)\b)/.test(safe);
  return `// ${directive ? `"${safe}"` : safe}`.trimEnd();
}
