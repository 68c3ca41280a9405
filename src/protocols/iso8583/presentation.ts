import type { IsoFields } from './iso-fields.js';
import type { Iso8583Options, IsoField } from './options.js';
import { tableOf } from './tables.js';

/** Approved in whole or in part, or accepted: in two digits for 1987, three for 1993 and four for 2003. */
const YES = /^(00|08|1[016]|85|0\d{2,3}|[3-8]0{2,3}|90[01]\d?)$/;

/** Since 1993 each class of message but the first two has a code of its own for yes: 400 for a reversal. */
export function approvedCode(mti: string): string {
  const width = { 1: 3, 2: 4 }[Number(mti[0])];
  return width ? (/^.[3-8]/.test(mti) ? mti.charAt(1) : '0').padEnd(width, '0') : '00';
}

/** The card's number is left out, since a log is shared more freely than the traffic. */
function summary({ mti, 4: amount, 11: trace, 39: code, 70: network }: IsoFields): string {
  const parts = {
    amount: typeof amount === 'string' ? amount.replace(/^0+(?=.)/, '') : undefined,
    code,
    network,
    trace,
  };
  const given = Object.entries(parts).filter(([, value]) => typeof value === 'string');
  return [mti, ...given.map((part) => part.join(' '))].join(', ');
}

const stubHints = {
  from: 'wirefake/iso8583',
  match: ['mti', '3', '4', '70'],
  // Times, trace numbers, and what a terminal computes afresh.
  omit: ['7', '11', '12', '13', '37', '52', '55', '64', '128'],
};

/** How a response is summed up, and when it says no. */
export const asResponse = {
  summary,
  stubHints,
  refusal: ({ 39: code }: IsoFields): boolean => typeof code === 'string' && !YES.test(code),
};

/** How a request is summed up, and how its stub is written. */
export const asRequest = {
  summary,
  stubHints: { ...stubHints, reply: ({ mti }: IsoFields) => ({ $type: 'IsoResponse', 39: approvedCode(mti) }) },
};

/** The format of each field in a dialect. One that reads several editions shows that of 1987. */
export function legendOf({
  version = 1987,
  tpdu,
  header,
  fields = {},
  subfields = {},
}: Iso8583Options): Record<string, string> {
  const formats = { ...Object.fromEntries(tableOf(version === 'mti' ? 1987 : version)), ...fields, mti: 'n 4', header };
  const legend: Record<string, string> = tpdu ? { tpdu: '{ id, destination, source }' } : {};
  for (const [name, given] of Object.entries<IsoField | undefined>(formats)) {
    if (given === undefined) continue;
    const format = typeof given === 'string' ? given : 'format' in given ? given.format : 'a field of your own';
    legend[name] = name in subfields ? `${format}, with subfields` : format;
  }
  return legend;
}
