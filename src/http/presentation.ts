import { type ParsedUrlQueryInput, stringify } from 'node:querystring';
import type { Fields } from '../base/message-value.js';
import { show } from '../base/show.js';
import { isUnwieldy } from '../base/weight-of.js';
import type { Presentation } from '../codec/presentation.js';
import type { PathPattern } from './path-pattern.js';

const FIRST_ERROR = 400;

function withBody(head: string, body: unknown): string {
  return body === undefined ? head : `${head} ${isUnwieldy(body) ? '{ … }' : show(body)}`;
}

/** A route that is mapped to a struct gives no `pattern`, and shows its fields. */
export function routePresentation(method: string, pattern: PathPattern | undefined): Presentation<Fields> {
  const stubHints = { reply: () => ({ $type: 'HttpResponse', status: 200 }), omit: ['headers'] };
  if (!pattern) return { stubHints };
  return {
    stubHints,
    summary({ params, query, body }) {
      const search = stringify(query as ParsedUrlQueryInput);
      return withBody(`${method} ${pattern.fill(params as object)}${search && `?${search}`}`, body);
    },
  };
}

export const responsePresentation: Presentation<{ status: number; body?: unknown }> = {
  summary: ({ status, body }) => withBody(String(status), body),
  refusal: ({ status }) => status >= FIRST_ERROR,
};

/** A reply of the user's own is judged by the response that it stands for. */
export function replyPresentation(encode: (fields: never) => { status: number }): Presentation<Fields> {
  return { refusal: ({ $type: _, ...fields }) => encode(fields as never).status >= FIRST_ERROR };
}
