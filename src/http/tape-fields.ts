import type { TapeFields } from '../fake-server/connections/transport.js';

const secret = ['authorization', 'cookie', 'proxy-authorization', 'set-cookie', 'x-api-key'];

/** These differ from run to run, or between clients and versions of HTTP, while the exchange means the same. */
const volatile = [
  // How the message travelled.
  ...['accept-encoding', 'connection', 'content-encoding', 'content-length', 'expect', 'host', 'http2-settings'],
  ...['keep-alive', 'sec-websocket-extensions', 'sec-websocket-key', 'te', 'transfer-encoding', 'via'],
  // Who sent it.
  ...['origin', 'referer', 'sec-fetch-mode', 'server', 'user-agent'],
  // When.
  ...['age', 'date', 'expires', 'last-modified', 'x-amz-date'],
  // Ids of one request, or of its trace.
  ...['b3', 'baggage', 'idempotency-key', 'request-id', 'sentry-trace', 'traceparent', 'tracestate'],
  ...['x-amzn-trace-id', 'x-b3-parentspanid', 'x-b3-spanid', 'x-b3-traceid', 'x-correlation-id', 'x-request-id'],
];

/** The names and attributes of cookies, and the scheme before a credential, are open: an application reads them. */
function split(field: string, text: string): string[] | undefined {
  if (field === 'set-cookie') return /^([^=;]*=)([^;=][^;]*)(.*)$/s.exec(text)?.slice(1);
  // A cookie with no name would be left open, so then all of the header is secret.
  const named = field === 'cookie' && text.split(';').every((cookie) => /=[^=]/.test(cookie));
  if (named) return text.split(/(?<=(?:^|;)[^=;]*=)([^;]+)/);
  return field.endsWith('authorization') ? /^(Basic +|Bearer +|Token +)(.+)$/is.exec(text)?.slice(1) : undefined;
}

export const tapeFields: TapeFields = {
  split,
  redact: secret.map((name) => `headers.${name}`),
  ignore: volatile.map((name) => `headers.${name}`),
};
