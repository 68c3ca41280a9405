import { WirefakeError } from 'wirefake';
import { quote } from '../quote.js';
import { Hl7Reply } from './hl7-reply.js';
import { answering, keepOrigin, originOf } from './origin.js';
import { type Hl7Input, type Hl7Path, placeOf, SegmentPaths } from './path.js';
import { newControlId, timeStamp } from './stamps.js';

export const codes = ['AA', 'AE', 'AR', 'CA', 'CE', 'CR'] as const;

export type AckCode = (typeof codes)[number];

/** The field of the reply's MSH that each field of the request's goes to. Sender and receiver change places. */
const copied: Readonly<Record<number, number>> = { 1: 1, 2: 2, 3: 5, 4: 6, 5: 3, 6: 4, 11: 11, 12: 12, 18: 18, 20: 20 };

const header = new SegmentPaths('MSH', 1);

/** The message structures of the common responses, from HL7 table 0354. */
const structures: Readonly<Record<string, string>> = {
  'ADR^A19': 'ADR_A19',
  'ORF^R04': 'ORF_R04',
  'ORL^O22': 'ORL_O22',
  'ORR^O02': 'ORR_O02',
  'RSP^K11': 'RSP_K11',
  'RSP^K21': 'RSP_K21',
  'RSP^K22': 'RSP_K21',
  'RSP^K23': 'RSP_K23',
  'RSP^K24': 'RSP_K23',
  'RSP^K25': 'RSP_K25',
};

/** The segments that open a response, in their order. In an ORF, those after MSA come last instead. */
const opening = ['MSH', 'SFT', 'UAC', 'MSA', 'ERR', 'QAK'];

function copyHeader(request: Hl7Input, reply: Hl7Input): void {
  for (const path of Object.keys(request) as Hl7Path[]) {
    const place = path[0] === 'M' && path[3] === '-' ? placeOf(path) : undefined;
    if (typeof place !== 'object' || place.segment !== 'MSH') continue;
    const [from, repetition, component, sub] = place.position;
    const to = copied[from];
    if (to) reply[header.at(to, repetition, component, sub)] = request[path];
  }
}

/** MSH-9.3 came with version 2.3.1. */
function structureOf(request: Hl7Input, values: Hl7Input): string | undefined {
  if (!request['MSH-9.3'] && !/^2\.(3\.1|[4-9]|1\d)/.test(request['MSH-12.1'] ?? '')) return undefined;
  const type = values['MSH-9.1'] ?? 'ACK';
  return type === 'ACK' ? type : structures[`${type}^${values['MSH-9.2'] ?? request['MSH-9.2']}`];
}

/** A list that names MSA says where everything goes. */
function segmentsOf(values: Hl7Input): string[] {
  const given = (values.segments ?? []).filter((name) => name !== 'MSH');
  if (given.includes('MSA')) return ['MSH', ...given];
  const first = values['MSH-9.1'] === 'ORF' ? opening.slice(0, -2) : opening;
  const segments = ['MSH', 'MSA', ...given];
  for (const path of Object.keys(values)) {
    const place = placeOf(path);
    if (typeof place === 'string' || !first.includes(place.segment) || typeof values[path as Hl7Path] !== 'string')
      continue;
    const lacking = place.occurrence - segments.filter((name) => name === place.segment).length;
    for (let added = 0; added < lacking && place.segment !== 'MSH'; added++) segments.push(place.segment);
  }
  const rank = (name: string): number => (first.includes(name) ? first.indexOf(name) : first.length);
  return segments.sort((one, other) => rank(one) - rank(other));
}

export function checkArguments(owner: string, request: Hl7Input, code: AckCode, more: string | Hl7Input): void {
  const fail = (reason: string): never => {
    throw new WirefakeError('BAD_ARGUMENT', `${owner}: ${reason}`);
  };
  if (typeof request !== 'object' || request === null) {
    fail(`give the request first, as in (request) => ${owner}(request, 'AA'), got ${quote(request)}`);
  }
  if (!codes.includes(code)) fail(`the code must be one of ${codes.join(', ')}, got ${quote(code)}`);
  if (more === null || !['string', 'object'].includes(typeof more)) fail(`expected text or values, got ${quote(more)}`);
}

/**
 * Acknowledges a message, in its own separators, version and character set: AA accepts it, AE reports an error and
 * AR rejects it. `more` is the text of MSA-3, or any values and segments to add or replace.
 */
export function ack(
  request: Hl7Input,
  code: AckCode = 'AA',
  more: string | Hl7Input = {},
): ReturnType<typeof Hl7Reply> {
  checkArguments('ack', request, code, more);
  const values: Hl7Input = typeof more === 'string' ? { 'MSA-3.1': more } : more;
  const segments = Object.keys(values).length > 0 ? segmentsOf(values) : ['MSH', 'MSA'];
  const origin = originOf(request);
  if (origin) keepOrigin(segments, answering(origin));
  const reply = { $type: Hl7Reply.$type, segments } as ReturnType<typeof Hl7Reply>;
  copyHeader(request, reply);
  const [event, structure, id] = [request['MSH-9.2'], structureOf(request, values), request['MSH-10.1']];
  reply['MSH-7.1'] = timeStamp();
  reply['MSH-9.1'] = 'ACK';
  if (event) reply['MSH-9.2'] = event;
  if (structure) reply['MSH-9.3'] = structure;
  reply['MSH-10.1'] = newControlId();
  reply['MSA-1.1'] = code;
  if (id) reply['MSA-2.1'] = id;
  return Object.assign(reply, values, { $type: Hl7Reply.$type, segments });
}
