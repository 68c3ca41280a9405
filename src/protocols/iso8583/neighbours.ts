import { field, type Neighbours } from 'wirefake';
import { quote } from '../quote.js';
import { numbersIn } from './bitmap.js';
import { IsoCodec } from './iso-codec.js';
import type { Iso8583Options } from './options.js';
import { tableOf, VERSIONS } from './tables.js';

type Patch = Readonly<Record<string, unknown>>;

const LONGEST_HEADER = 24;
const MOST_DIALECTS = 150;
const MTI = /^[0-2][1-8][0-5][0-5]/;
const USUAL: Patch = { encoding: 'latin1', numbers: 'text', bitmap: 'raw', binary: 'raw', tpdu: false, version: 1987 };

/** How a message may start, and the fields that its bitmaps then list. */
interface Head {
  readonly patch: Patch;
  readonly mti: string;
  readonly listed: readonly number[];
}

/** Each place and spelling in which the body has a message type. Looking first spares most of the dialects. */
function* headsOf(body: Buffer, options: Iso8583Options): Generator<Head> {
  const start = body.subarray(0, LONGEST_HEADER + 36);
  const texts = {
    latin1: start.toString('latin1'),
    cp037: field.text('rest', { encoding: 'cp037' }).decode(start).value,
  };
  const declared = options.encoding?.startsWith('cp') ? 'cp037' : 'latin1';
  const encodings = declared === 'cp037' ? (['cp037', 'latin1'] as const) : (['latin1', 'cp037'] as const);
  for (let at = 0; at <= LONGEST_HEADER; at++) {
    for (const name of encodings) {
      const text = texts[name];
      const encoding = name === declared ? options.encoding : name;
      for (const numbers of ['text', 'bcd']) {
        const [mti] = MTI.exec(numbers === 'bcd' ? start.toString('hex', at) : text.slice(at)) ?? [];
        if (!mti) continue;
        const after = at + (numbers === 'bcd' ? 2 : 4);
        const [hex] = /^([0-9A-F]{16}){1,2}/i.exec(text.slice(after)) ?? [];
        const bitmaps = (hex ?? start.toString('hex', after, after + 16)).padEnd(32, '0');
        const listed = numbersIn(bitmaps, 1);
        if (listed[0] === 1) listed.push(...numbersIn(bitmaps.slice(16), 65));
        const tpdu = at >= 5 && [0x60, 0x68].includes(start[0] as number);
        const rest = text.slice(tpdu ? 5 : 0, at);
        const headers = [options.header, rest && `${/^[ -~]+$/.test(rest) ? 'ans' : 'b'} ${rest.length}`];
        for (const header of rest ? headers.filter(Boolean) : [undefined]) {
          yield { mti, listed, patch: { tpdu, header, encoding, numbers, bitmap: hex ? 'hex' : 'raw' } };
        }
      }
    }
  }
}

function* dialectsOf({ patch, mti, listed }: Head, options: Iso8583Options): Generator<Patch> {
  const named = VERSIONS[Number(mti[0])] ?? 1987;
  const { version: declared = 1987 } = options;
  const forms = patch.numbers === 'bcd' ? [{}, { oddDigits: 'leading-0' }, { oddDigits: 'trailing-f' }] : [{}];
  for (const version of new Set([declared, declared === 'mti' ? declared : named])) {
    for (const lengths of [undefined, 'text', 'bcd', 'binary'].filter((one) => one !== patch.numbers)) {
      for (const binary of ['raw', 'hex'])
        for (const form of forms) yield { ...patch, version, lengths, binary, ...form };
    }
  }
  if (changesIn(patch, options).length > 0) return;
  // Hosts differ in whether a variable field has two digits of length or three.
  const table = tableOf(declared === 'mti' ? named : declared);
  for (const number of listed) {
    const format = options.fields?.[number] ?? table.get(number);
    const [, kind, dots, most] = (typeof format === 'string' && /^(.+?) ?(\.{2,3}) ?(\d+)$/.exec(format)) || [];
    const other = dots === '..' ? `${kind}...${most}` : `${kind}..${Math.min(Number(most), 99)}`;
    if (dots) yield { fields: { [number]: other } };
  }
}

function reads(dialect: Iso8583Options, { mti, listed }: Head, body: Buffer): boolean {
  try {
    const codec = new IsoCodec(dialect, listed.includes(65) ? undefined : listed);
    return Boolean(codec.decode(Number(mti[2]) % 2 ? 'response' : 'request', body, () => {}));
  } catch {
    return false;
  }
}

function changesIn(patch: Patch, options: Iso8583Options): [string, unknown][] {
  return Object.entries(patch).filter(
    ([name, value]) => (value ?? USUAL[name]) !== ((options as Patch)[name] ?? USUAL[name]),
  );
}

/** The dialects near one of ISO 8583, with the fewest changed options first. `make` gives the protocol of one. */
export function isoNeighbours(options: Iso8583Options, make: (options: Iso8583Options) => object): Neighbours {
  return function* ({ body, request, where }) {
    for (const [name, wanted] of Object.entries(where ?? {})) {
      const got = request?.[name];
      // An amount of one digit that is a hundred times another is as likely a wrong one.
      if (
        !['4', '5', '6'].includes(name) ||
        !/[1-9].*[1-9]/.test(String(wanted)) ||
        Number(got) !== Number(wanted) * 100
      )
        continue;
      yield {
        hint: `An amount counts the minor unit, such as cents: ${name}: '${Number(got)}'.`,
        where: { ...where, [name]: got },
      };
    }
    if (!body) return;
    let left = MOST_DIALECTS;
    for (const head of headsOf(body, options)) {
      const dialects = [...dialectsOf(head, options)].map((patch) => changesIn(patch, options));
      for (const changes of dialects.filter(({ length }) => length > 0).sort((a, b) => a.length - b.length)) {
        const patch = Object.fromEntries(changes) as Iso8583Options;
        const dialect = { ...options, ...patch, fields: { ...options.fields, ...patch.fields } };
        if (left-- === 0) return;
        if (!reads(dialect, head, body)) continue;
        const source = changes.map(
          ([name, value]) => `${name}: ${name === 'fields' ? fieldsSource(patch) : quote(value)}`,
        );
        yield {
          hint: `This is another dialect: iso8583() with ${source.join(', ')} reads this message.`,
          use: make(dialect),
        };
      }
    }
  };
}

function fieldsSource({ fields = {} }: Iso8583Options): string {
  return `{ ${Object.entries(fields).map(([number, format]) => `${number}: ${quote(format)}`)} }`;
}
