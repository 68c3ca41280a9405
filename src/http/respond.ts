import { argumentChecks } from '../base/check-options.js';
import { isRecord } from '../base/message-value.js';
import { show } from '../base/show.js';
import type { RequestType } from '../codec/message-type.js';
import { openField } from './open-field.js';
import { responsePresentation } from './presentation.js';
import { mergeHeaders } from './wire/headers.js';

/** A response. Its header names are in lower case. */
export interface HttpResponse<Body = unknown> {
  $type: 'HttpResponse';
  status: number;
  headers: { [name: string]: string | string[] | undefined };
  body: Body;
}

export const responseType: RequestType = {
  $type: 'HttpResponse',
  replies: [],
  echoes: [],
  presentation: responsePresentation,
  shape: {
    kind: 'struct',
    wire: 'response',
    fields: [
      { name: 'status', presence: 'required', shape: { kind: 'integer', wire: 'status' } },
      openField('headers'),
      openField('body'),
    ],
  },
};

/** The reply to an HTTP request. Text and bytes are sent as they are, and any other body as JSON. */
export function respond<Body = undefined>(
  status: number,
  body?: Body,
  headers: Record<string, string | number | readonly string[] | undefined> = {},
): HttpResponse<Body> {
  const checks = argumentChecks('respond');
  checks.whole('the status', status, 100, 999);
  if (!isRecord(headers)) checks.fail(`the headers must be a plain object, got ${show(headers)}`);
  const response = { $type: 'HttpResponse', status, headers: mergeHeaders(Object.entries(headers)) };
  return (body === undefined ? response : { ...response, body }) as HttpResponse<Body>;
}
