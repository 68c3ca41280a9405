import type { Message } from 'wirefake';

const HEADER = ['$type', 'transactionId', 'unitId', 'functionCode'];
const MOST_VALUES = 16;

function valueText(value: unknown): string {
  if (Buffer.isBuffer(value)) return value.toString('hex', 0, 2 * MOST_VALUES).replace(/..(?!$)/g, '$& ');
  if (typeof value === 'boolean') return value ? 'on' : 'off';
  if (typeof value !== 'object' || value === null) return String(value);
  if (!Array.isArray(value)) return `{ ${fieldsText(value)} }`;
  const items = value.slice(0, MOST_VALUES).map((item) => (typeof item === 'boolean' ? Number(item) : valueText(item)));
  return `[${items.join(', ')}${value.length > MOST_VALUES ? `, … ${value.length} in all` : ''}]`;
}

function fieldsText(message: object): string {
  const own = Object.entries(message).filter(([name, value]) => !HEADER.includes(name) && valueText(value));
  return own.map(([name, value]) => `${name} ${valueText(value)}`).join(', ');
}

function requestText(request: object, lead = ''): string {
  return [lead, fieldsText(request), `unit ${(request as { unitId: number }).unitId}`].filter(Boolean).join(', ');
}

const hints = { from: 'wirefake/modbus', omit: ['transactionId', 'functionCode'] };

interface Shown {
  summary(message: object): string;
  stubHints?: typeof hints & { match: string[]; reply?(request: object): Message };
}

/** How a reply is summed up: by what follows its header. */
export const asReply: Shown = { summary: fieldsText };

/** How a request is summed up, and how its stub is written. */
export const asRequest: Shown = {
  summary: (request) => requestText(request),
  stubHints: { ...hints, match: ['address', 'count', 'subfunction'] },
};

/** A request whose type does not tell its function. */
export const asAnyFunction: Shown = {
  summary: (request) => requestText(request, `function ${(request as { functionCode: number }).functionCode}`),
  stubHints: { ...hints, omit: ['transactionId'], match: ['functionCode'] },
};

/** A read, whose stub gives as many values as were asked for. */
export function asRead<Value>(reply: (fields: { values: Value[] }) => Message, zero: Value): Shown {
  const zeros = (request: object): Message => reply({ values: Array((request as { count: number }).count).fill(zero) });
  return { ...asRequest, stubHints: { ...hints, match: ['address', 'count'], reply: zeros } };
}
