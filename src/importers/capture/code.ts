import { isRecord } from '../../base/message-value.js';
import { keySource, valueSource } from '../source-text.js';

const WIDTH = 110;

/** A piece of the generated file, with the value that it has there. What is checked is then what is written. */
export class Code<Value = unknown> {
  constructor(
    readonly source: string,
    readonly value: Value,
  ) {}
}

function evaluate(given: unknown): unknown {
  if (given instanceof Code) return given.value;
  if (Array.isArray(given)) return given.map(evaluate);
  if (!isRecord(given) || Buffer.isBuffer(given)) return given;
  return Object.fromEntries(Object.entries(given).map(([name, inner]) => [name, evaluate(inner)]));
}

function listed(open: string, items: readonly string[], close: string): string {
  const pad = open === '{' && items.length > 0 ? ' ' : '';
  const line = `${open}${pad}${items.join(', ')}${pad}${close}`;
  if (line.length <= WIDTH - 30 && !line.includes('\n')) return line;
  return [open, ...items.map((item) => `  ${item.replaceAll('\n', '\n  ')},`), close].join('\n');
}

/** Data as source, in which there may be code. */
export function sourceOf(given: unknown): string {
  if (given instanceof Code) return given.source;
  if (Array.isArray(given)) return listed('[', given.map(sourceOf), ']');
  if (!isRecord(given) || Buffer.isBuffer(given)) return valueSource(given);
  const entries = Object.entries(given).map(([name, inner]) => `${keySource(name)}: ${sourceOf(inner)}`);
  return listed('{', entries, '}');
}

/** A call of a function, which the generated file knows by `name`. */
export function call<Result>(name: string, run: (...given: never[]) => Result, ...given: unknown[]): Code<Result> {
  return new Code(`${name}(${given.map(sourceOf).join(', ')})`, run(...(given.map(evaluate) as never[])));
}

/** Bytes as the API takes them: Latin-1 text. */
export function latin1(bytes: Buffer): Code<string> {
  const text = bytes.toString('latin1');
  const names: Record<string, string> = { '\r': '\\r', '\n': '\\n', '\t': '\\t', "'": "\\'", '\\': '\\\\' };
  const escaped = (sign: string): string => names[sign] ?? `\\x${sign.charCodeAt(0).toString(16).padStart(2, '0')}`;
  return new Code(`'${text.replace(/[^ -~]|['\\]/g, escaped)}'`, text);
}
