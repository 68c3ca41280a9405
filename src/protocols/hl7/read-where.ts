import { isRegExp } from 'node:util/types';
import { FieldError } from 'wirefake';
import { quote } from '../quote.js';
import { placeOf, SEGMENT_NAME } from './path.js';
import { separatorsOf, USUAL_ENCODING, USUAL_FIELD } from './separators.js';

/** The message type, processing id and version. They hold codes, so a separator in one is a whole field pasted. */
const CODED = /^MSH-(9|11|12)\./;

/** What is wrong with a name in a `where`, which no message would have. */
export function checkName(name: string): string | undefined {
  if (name === 'segments') return undefined;
  const place = placeOf(name);
  if (typeof place === 'string') return place;
  const { segment, occurrence, position } = place;
  if (segment === 'FHS' || segment === 'BHS') return `${segment} is no part of the messages of its batch`;
  if (segment !== 'MSH') return undefined;
  const isPart = position[0] < 3 && name !== 'MSH-1.1' && name !== 'MSH-2.1';
  return occurrence > 1 || isPart ? 'a message has one MSH, whose first two fields have no parts' : undefined;
}

function readSegments(value: unknown): unknown {
  const fits = (name: unknown, at: number): boolean =>
    typeof name === 'string'
      ? SEGMENT_NAME.test(name) && (name === 'MSH') === (at === 0)
      : typeof name === 'function' || isRegExp(name);
  if (Array.isArray(value) && value.length > 0 && value.every(fits)) return value;
  throw new FieldError(
    `expected the names of all segments, such as ['MSH', 'PID'], or a function, got ${quote(value)}`,
  );
}

/** A value of a `where` as a message would have it. Throws if none can. */
export function readValue(name: string, value: unknown): unknown {
  if (name === 'segments') return readSegments(value);
  if (value === undefined || isRegExp(value)) return value;
  if (typeof value !== 'string') {
    const advice = value === null ? `; an empty value is undefined, and HL7's null is '""'` : '';
    throw new FieldError(`expected a string, got ${quote(value)}${advice}`);
  }
  if (name === 'MSH-1.1') separatorsOf(value, USUAL_ENCODING.replace(value, ''));
  if (name === 'MSH-2.1') separatorsOf([USUAL_FIELD, ...'!"#$%'].find((one) => !value.includes(one)) ?? '*', value);
  if (CODED.test(name) && /[|^~]/.test(value)) {
    throw new FieldError(`${quote(value)} has several components; give each under its own path, such as 'MSH-9.2'`);
  }
  return value === '' ? undefined : value;
}
