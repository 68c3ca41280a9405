import { message } from 'wirefake';
import { type AckCode, ack, codes } from './ack.js';
import { acksFor } from './acks-for.js';
import { askedFor } from './asked-for.js';
import { codec, Hl7Reply } from './hl7-reply.js';
import type { Hl7Fields, Hl7Input } from './path.js';
import { asMessage } from './presentation.js';

/** Offers `ack` or `acksFor` to the JSON API. */
function maker(make: (request: Hl7Input, code?: AckCode, more?: Hl7Input) => object) {
  return {
    settings: { code: codes, text: 'text', values: 'json' } as const,
    make: (request: Hl7Fields, { code, text, values }: { code?: AckCode; text?: string; values?: Hl7Input }) =>
      make(request, code, { ...(text && { 'MSA-3.1': text }), ...values }),
  };
}

/** Whether a receiver that keeps to MSH-15 and MSH-16 may send nothing. */
function optionalReply(request: Hl7Fields): boolean {
  const asked = askedFor(request);
  return asked !== undefined && asked.commit !== 'AL' && asked.application !== 'AL';
}

/** Any HL7 version 2 message, with each value under its path: `request['PID-5.1']`. */
export const Hl7Message = message.custom('Hl7Message', codec('Hl7Message'), {
  replies: [Hl7Reply],
  optionalReply,
  makers: { ack: maker(ack), acksFor: maker(acksFor) },
  ...asMessage,
});
