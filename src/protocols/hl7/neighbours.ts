import { isUtf8 } from 'node:buffer';
import type { Neighbours } from 'wirefake';
import { quote } from '../quote.js';
import { declaredSet } from './declared-set.js';
import { type Place, pathOf, placeOf } from './path.js';

type Mishap = Parameters<Neighbours>[0];

const MLLP = 'MLLP has 0b before each message and 1c 0d after it';
/** The sets that senders use while they declare another, by their names in MSH-18. */
const SETS = ['UNICODE UTF-8', '8859/1', 'windows-1252', '8859/15', '8859/2', 'windows-1250', 'windows-1251'];

const hexOf = (bytes: Buffer): string => bytes.toString('hex').replace(/..(?!$)/g, '$& ');

function unframed(bytes: Buffer): string | undefined {
  const text = bytes.toString('latin1');
  const at = text.slice(0, 16).search(/(MSH|BHS|FHS)\|\^/);
  if (at < 0) {
    const other = /^\W{0,4}<(\?xml|[A-Z]{3}_)/.test(text)
      ? 'XML'
      : /"resourceType"/.test(text) && 'FHIR, which is JSON over HTTP';
    return other ? `This is ${other}, and hl7Mllp reads HL7 version 2 with | and ^.` : undefined;
  }
  if (at === 0) return `This is HL7 without its frame. ${MLLP}: have the client add them.`;
  if (bytes[at - 1] !== 0x0b || (at === 2 && bytes.readUInt16BE() === bytes.length - 2)) {
    return `The message has ${hexOf(bytes.subarray(0, at))} before it. ${MLLP}: have the client send those, or give Hl7Message that framing in a defineProtocol() of your own.`;
  }
  const end = bytes.indexOf(0x1c);
  if (end < 0 || bytes[end + 1] === 0x0d) return undefined;
  return `The frame ends in ${hexOf(bytes.subarray(end, end + 2))}. ${MLLP}: have the client send 0d after the 1c.`;
}

function undecodable(body: Buffer): string | undefined {
  const text = body.toString('latin1');
  if (isUtf8(body) || !/^[^\r\n]*\|(UNICODE|UTF-?8|(US-)?ASCII)/.test(text)) return undefined;
  if (!/[A-Za-z][\xc0-\xfc]|[\xc0-\xfc][a-z]/.test(text)) return undefined;
  return 'The text may be in Latin-1, which MSH-18 does not say: have the client send 8859/1 there, or encode as it declares.';
}

/** The bytes of a value as it was read, under the set that the message declares. */
function charsetHint(path: string, wanted: string, got: string, declared: unknown): string | undefined {
  for (const read of declared ? [String(declared)] : SETS.slice(0, 2)) {
    for (const name of SETS) {
      try {
        if (declaredSet([name]).decode(declaredSet([read]).encode(got)) !== wanted) continue;
        return `${path} is in ${name}, and MSH-18 says ${declared ?? 'nothing'}: have the client send ${name} there.`;
      } catch {
        // It is no text of that set.
      }
    }
  }
  return undefined;
}

/** Why the value lies at `found` and not at `place`, if the two are often confused. */
function confusion(place: Place, found: Place, value: string): string | undefined {
  if (place.segment !== found.segment) return undefined;
  const steps = [
    place.occurrence - found.occurrence,
    ...place.position.map((one, at) => one - (found.position[at] ?? 0)),
  ];
  if (steps.filter(Boolean).length !== 1) return undefined;
  const level = steps.findIndex(Boolean);
  if (level === 1) {
    // A short code may stand in any field.
    if (Math.abs(steps[1] as number) > 1 || value.length < 3) return undefined;
    return place.segment === 'MSH' ? 'MSH-1 is the field separator itself' : 'fields count from 1, after the name';
  }
  return `it is in another ${['segment of that name', '', 'repetition', 'component', 'subcomponent'][level]}`;
}

function* missed(path: string, wanted: string, { request = { $type: '' }, where }: Mishap): ReturnType<Neighbours> {
  const place = placeOf(path);
  const got = request[path];
  if (typeof place === 'string' || got === wanted) return;
  const { [path]: _, ...others } = where ?? {};
  const instead = (hint: string, fields: object) => ({ hint, where: { ...others, ...fields } });
  const source = (fields: object): string =>
    Object.entries(fields)
      .map(([name, value]) => `'${name}': ${quote(value)}`)
      .join(', ');

  for (const [separator, level] of [
    ['^', 2],
    ['~', 1],
    ['&', 3],
  ] as const) {
    const parts = wanted.split(separator).map((part, at) => {
      const position = place.position.with(level, place.position[level] + at) as [...Place['position']];
      return [pathOf({ ...place, position }), part] as const;
    });
    const fields = Object.fromEntries(parts.filter(([, part]) => part));
    if (parts.length > 1)
      yield instead(`A path names one value, so split it at ${separator}: ${source(fields)}.`, fields);
  }
  const escapes: Record<string, string> = { F: '|', S: '^', T: '&', R: '~', E: '\\' };
  const plain = { [path]: wanted.replace(/\\([FSTRE])\\/g, (_, letter) => escapes[letter] as string) };
  yield instead(`Values are read with their escapes undone: ${source(plain)}.`, plain);
  if (typeof got === 'string') {
    const charset = charsetHint(path, wanted, got, request['MSH-18.1']);
    if (charset) yield instead(charset, {});
    if (got.trim() === wanted) yield instead(`The client pads the value with spaces: ${source({ [path]: got })}.`, {});
  }
  const joined = Object.values(request).some(
    (value) => typeof value === 'string' && value.endsWith(`\\r${place.segment}`),
  );
  if (joined) yield instead('The client sends a backslash and an r between segments, and must send the byte 0d.', {});
  for (const [other, value] of Object.entries(request)) {
    const found = value === wanted && placeOf(other);
    const why = typeof found === 'object' && confusion(place, found, wanted);
    if (why) yield instead(`${quote(wanted)} is at '${other}', not '${path}': ${why}.`, {});
  }
}

/** The classic confusions of HL7 version 2 and MLLP. */
export const hl7Neighbours: Neighbours = function* (mishap) {
  const { bytes, body, where } = mishap;
  const hint = where ? undefined : ((body && undecodable(body)) ?? unframed(bytes));
  if (hint) yield { hint };
  for (const [path, wanted] of Object.entries(where ?? {}))
    if (typeof wanted === 'string') yield* missed(path, wanted, mishap);
};
