import type { Checks } from '../../base/check-options.js';
import { type Fields, isRecord, type Message, nestsDeeperThan } from '../../base/message-value.js';
import { show, showPath } from '../../base/show.js';
import { type FieldError, reasonLine, within } from '../../codec/field-error.js';
import type { RequestType } from '../../codec/message-type.js';
import { readWhere } from '../../codec/read-where.js';
import { fits } from '../../match-server/where.js';

function asFields(where: unknown, nesting: number, checks: Checks): Fields {
  if (!isRecord(where)) checks.fail(`where must be an object of fields, got ${show(where)}`);
  if (nestsDeeperThan(where, nesting)) checks.fail(`where nests more than ${nesting} deep (limits.nesting)`);
  return where;
}

function explain(error: FieldError): string {
  const place = showPath(error.path);
  const { message } = error;
  return reasonLine(
    'noSuchField' in error ? `where names ${place}${message}` : `where can never match ${place}: ${message}`,
  );
}

/** The `where` that a user gave for one type, with its values as a request would hold them. */
export function whereOption(where: unknown, type: RequestType, nesting: number, checks: Checks): Fields | undefined {
  if (where === undefined) return undefined;
  const fields = asFields(where, nesting, checks);
  try {
    return readWhere(fields, type);
  } catch (error) {
    return checks.fail(explain(within(error, undefined)));
  }
}

/** A `where` with no type, as a test of requests. Each type reads it in its own way, and at least one must be able to. */
export function whereOfAny(
  where: unknown,
  { name, requests }: { name: string; requests: readonly RequestType[] },
  nesting: number,
  checks: Checks,
  what: string,
): (request: Message) => boolean {
  const fields = asFields(where, nesting, checks);
  const read = new Map<string, Fields>();
  let reason = `none has the fields of ${show(where)}`;
  for (const type of requests) {
    try {
      read.set(type.$type, readWhere(fields, type));
    } catch (thrown) {
      const error = within(thrown, undefined);
      if (!('noSuchField' in error)) reason = `in ${type.$type}, ${explain(error)}`;
    }
  }
  if (read.size === 0) checks.fail(`${what} fits no request of ${name}: ${reason}`);
  // A function or an undefined may well fit a type that lacks the field.
  return (request) => fits(read.get(request.$type) ?? fields, request);
}
