import { type Fields, isRecord, type Message } from '../base/message-value.js';

const BOUNDARY = /(multipart\/[^\r\n]*?(?:\r?\n[ \t][^\r\n]*?)?;\s*boundary=)(?:"([^"\r\n]+)"|([^\s;"]+))/gi;

function contentTypeOf(request: Message): unknown {
  return (request as { headers?: Fields }).headers?.['content-type'];
}

export function isMultipartRequest(request: Message): boolean {
  const type = contentTypeOf(request);
  return typeof type === 'string' && /^\s*multipart\//i.test(type);
}

/** The same parts between boundaries of our own, those of multiparts within it too. */
function rebounded(type: string, body: unknown): { type: string; body: unknown } {
  const ours = new Map<string, string>();
  const rename = (text: string): string =>
    text.replace(BOUNDARY, (_, before: string, quoted?: string, bare?: string) => {
      const theirs = (quoted ?? bare) as string;
      ours.set(theirs, ours.get(theirs) ?? `wirefake-${ours.size + 1}-boundary`);
      return `${before}${ours.get(theirs)}`;
    });
  const change = (part: unknown): unknown => {
    // On a tape of version 1 a body with secrets is a list of its open parts and their markers.
    if (Array.isArray(part)) return part.map(change);
    if (isRecord(part) && Array.isArray(part.$redacted)) return { ...part, $redacted: change(part.$redacted) };
    if (!Buffer.isBuffer(part)) return part;
    const text = part
      .toString('latin1')
      .replace(/^content-type:.*(?:\r?\n[ \t].*)?/gim, rename)
      .replace(/^--([^\r\n]{1,200}?)[ \t]*$/gm, (line, rest: string) => {
        const closed = rest.endsWith('--') ? ours.get(rest.slice(0, -2)) : undefined;
        return ours.has(rest) ? `--${ours.get(rest)}` : closed ? `--${closed}--` : line;
      });
    return Buffer.from(text, 'latin1');
  };
  return { type: rename(type), body: change(body) };
}

/** A request without the fake's port and the client's boundary, which are new in every run. */
export function steadyRequest(request: Message): Message {
  const { headers: given, body } = request as Message & Fields;
  if (!isRecord(given)) return request;
  const { host: _, ...headers } = given;
  if (!isMultipartRequest(request) || body === undefined) return { ...request, headers } as Message;
  const steady = rebounded(contentTypeOf(request) as string, body);
  delete headers['content-length'];
  return { ...request, headers: { ...headers, 'content-type': steady.type }, body: steady.body } as Message;
}
