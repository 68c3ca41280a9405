import type { RawResponse } from './response-codec.js';

/** How the head of a response was spelt: its status line, and then the names of its headers, in order. */
export function headOf({ status, reason, lines }: RawResponse): string[] | undefined {
  const names = lines?.filter((name, at) => at % 2 === 0 && !name.startsWith(':'));
  return names && [`${status} ${reason ?? ''}`.trimEnd(), ...new Set(names)];
}

/** A response that is spelt as `head` says, as far as that still applies. */
export function withHead(response: RawResponse, head: readonly string[] | undefined): RawResponse {
  if (!head) return response;
  const [first = '', ...names] = head;
  const [, status, reason] = /^(\d+) ([\t\x20-\x7e\x80-\xff]+)$/.exec(first) ?? [];
  const lines = names.flatMap((name) => [name, '']);
  return { ...response, lines, reason: Number(status) === response.status ? reason : undefined };
}
