import { defineProtocol, field, framing, type MessageType, message, type WireProtocol } from 'wirefake';
import { IsoCodec } from './iso-codec.js';
import type { Divided, IsoFields, IsoInput, Tpdu } from './iso-fields.js';
import { isoNeighbours } from './neighbours.js';
import { checkOptions, type Iso8583Options, type Subfields } from './options.js';
import { asRequest, asResponse, legendOf } from './presentation.js';

type Read<Name, Parts extends Subfields> = { $type: Name } & Divided<IsoFields, Parts, 'value'>;
type ResponseDraft<Parts extends Subfields> = { $type: 'IsoResponse' } & Divided<IsoInput, Parts, 'input'>;
type RequestDraft<Parts extends Subfields> = { $type: 'IsoRequest'; mti: string } & Divided<IsoInput, Parts, 'input'>;
type ResponseType<Parts extends Subfields> = MessageType<Read<'IsoResponse', Parts>, ResponseDraft<Parts>>;
type RequestType<Parts extends Subfields> = MessageType<
  Read<'IsoRequest', Parts>,
  RequestDraft<Parts>,
  ResponseDraft<Parts>
>;

/** A dialect of ISO 8583: a protocol, with its two types of message. Either side may send either. */
export interface Iso8583<Parts extends Subfields = Subfields>
  extends WireProtocol<RequestType<Parts> | ResponseType<Parts>, RequestDraft<Parts>> {
  /** A request, an advice or a notification: 0100, 0200, 0420, 0800 and the like. */
  readonly IsoRequest: RequestType<Parts>;
  /** The answer to one. Its type and the fields that match it to its request may be left out. */
  readonly IsoResponse: ResponseType<Parts>;
}

const MATCHING_1987 = [2, 3, 4, 7, 11, 12, 13, 32, 37, 41, 42, 49, 70, 90];
const MATCHING_2003 = [2, 3, 4, 7, 11, 12, 24, 32, 37, 41, 42, 56];
const MATCHING_FIELDS = { 1987: MATCHING_1987, 1993: [...MATCHING_2003, 49], 2003: MATCHING_2003, mti: MATCHING_1987 };

/** An odd last digit marks a repeat, which gets the same answer as the original: 0200 and 0201 both get 0210. */
function responseMti(mti: string): string {
  return `${mti.slice(0, 2)}${Number(mti[2]) | 1}${Number(mti[3]) & ~1}`;
}

function swapped({ id, destination, source }: Tpdu): Tpdu {
  return { id, destination: source, source: destination };
}

/** Makes the protocol of one dialect. With no options: the 1987 fields in ASCII, raw bitmaps and a 2-byte length. */
export function iso8583<Parts extends Subfields = Subfields>(options?: Iso8583Options<Parts>): Iso8583<Parts>;
export function iso8583(options: Iso8583Options = {}): Iso8583 {
  checkOptions(options);
  const codec = new IsoCodec(options);
  const legend = legendOf(options);
  const IsoResponse = message.custom<'IsoResponse', IsoFields, IsoInput>(
    'IsoResponse',
    {
      decode: (body, mark) => codec.decode('response', body, mark),
      encode: (fields: IsoInput) => codec.encode('response', fields),
      checkName: (name) => codec.checkName(name),
      readValue: (name, value, readAs) => codec.readValue('response', name, value, readAs),
      stateless: true,
      echo: [
        { field: 'mti', from: 'mti', convert: responseMti },
        { field: 'tpdu', from: 'tpdu', convert: swapped },
        'header',
        ...(options.echo ?? MATCHING_FIELDS[options.version ?? 1987]).map(String),
      ],
    },
    { ...asResponse, legend },
  );
  const IsoRequest = message.custom(
    'IsoRequest',
    {
      decode: (body, mark) => codec.decode('request', body, mark),
      encode: (fields: IsoInput & { mti: string }) => codec.encode('request', fields),
      checkName: (name) => codec.checkName(name),
      readValue: (name, value, readAs) => codec.readValue('request', name, value, readAs),
      stateless: true,
    },
    { replies: [IsoResponse], ...asRequest, legend },
  );
  const protocol = defineProtocol({
    name: 'iso8583',
    framing: options.framing ?? framing.lengthPrefixed({ length: field.u16be, keepAlive: true }),
    requests: [IsoRequest, IsoResponse],
    pushes: [IsoRequest],
    replyOrder: 'any',
    neighbours: isoNeighbours(options, iso8583),
  });
  return Object.assign(protocol, { IsoRequest, IsoResponse });
}
