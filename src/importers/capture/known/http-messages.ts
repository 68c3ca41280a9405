import type { Headers } from '../../../http/wire/headers.js';

const LONGEST_HEAD = 128 * 1024;

/** One message of HTTP/1, with any chunking undone. */
export interface HttpMessage {
  /** The words of its first line. */
  readonly line: readonly [string, string];
  readonly headers: Headers;
  readonly body: Buffer;
  readonly end: number;
}

export const REQUEST_LINE = /^([A-Z-]{3,16}) (\S+) HTTP\/1\.[01]\r?\n/;
const STATUS_LINE = /^(HTTP\/1\.[01]) (\d{3})\b[^\n]*\n/;

function readHead(bytes: Buffer, at: number, first: RegExp): Omit<HttpMessage, 'body'> | undefined {
  // Most heads are short, and a stream may hold thousands.
  const found = [2048, LONGEST_HEAD].map(
    (size) => () => /^(?:\r?\n)*(.*?\n)\r?\n/s.exec(bytes.toString('latin1', at, at + size)),
  );
  const [all, head = ''] = found[0]?.() ?? found[1]?.() ?? [];
  const [line, one, other] = first.exec(head) ?? [];
  if (all === undefined || line === undefined) return undefined;
  const headers: Record<string, string | string[]> = Object.create(null);
  for (const [, given, value] of head
    .slice(line.length)
    .replace(/\r?\n[ \t]+/g, ' ')
    .matchAll(/^([^:\s]+):(.*)$/gm)) {
    const [name, text] = [(given as string).toLowerCase(), (value as string).trim()];
    const before = headers[name];
    if (name === 'set-cookie') headers[name] = [...(before ?? []), text];
    else headers[name] = before === undefined ? text : `${before}${name === 'cookie' ? '; ' : ', '}${text}`;
  }
  return { line: [one as string, other as string], headers: { ...headers }, end: at + all.length };
}

function readChunks(bytes: Buffer, start: number): Pick<HttpMessage, 'body' | 'end'> | undefined {
  const chunks: Buffer[] = [];
  for (let at = start; ; ) {
    const [line, digits] = /^([\da-f]{1,8})\b[^\n]*\n/i.exec(bytes.toString('latin1', at, at + 256)) ?? [];
    if (line === undefined) return undefined;
    const [from, size] = [at + line.length, Number.parseInt(digits as string, 16)];
    if (size === 0) {
      const trailers = /^(?:[^\r\n]+\r?\n)*\r?\n/.exec(bytes.toString('latin1', from, from + 8192))?.[0];
      return trailers === undefined ? undefined : { body: Buffer.concat(chunks), end: from + trailers.length };
    }
    chunks.push(bytes.subarray(from, from + size));
    at = from + size + (bytes[from + size] === 13 ? 2 : 1);
  }
}

function withBody(head: Omit<HttpMessage, 'body'>, bytes: Buffer, otherwise: number): HttpMessage | undefined {
  const { headers, end: start } = head;
  if (/chunked/i.test(`${headers['transfer-encoding']}`)) {
    const chunked = readChunks(bytes, start);
    return chunked && { ...head, ...chunked };
  }
  const end =
    start +
    (headers['content-length'] === undefined ? otherwise : Number(/^\d+$/.exec(`${headers['content-length']}`)?.[0]));
  return end <= bytes.length ? { ...head, body: bytes.subarray(start, end), end } : undefined;
}

/** The request at `at`, if it is all there. */
export function readRequest(bytes: Buffer, at: number): HttpMessage | undefined {
  const head = readHead(bytes, at, REQUEST_LINE);
  return head && withBody(head, bytes, 0);
}

/** The final response at `at`, if it is all there. One with no length is, only if the server has `closed`. */
export function readResponse(bytes: Buffer, at: number, method: string, closed: boolean): HttpMessage | undefined {
  let head = readHead(bytes, at, STATUS_LINE);
  while (head && /^1(?!01)/.test(head.line[1])) head = readHead(bytes, head.end, STATUS_LINE);
  if (!head) return undefined;
  if (method === 'HEAD' || ['101', '204', '304'].includes(head.line[1])) return { ...head, body: Buffer.alloc(0) };
  return withBody(head, bytes, closed ? bytes.length - head.end : Infinity);
}
