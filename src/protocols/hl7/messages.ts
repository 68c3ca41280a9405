import { message } from 'wirefake';
import type { Mark } from '../mark.js';
import { askedFor } from './asked-for.js';
import type { Hl7Fields, Hl7Input } from './path.js';
import { readMessage } from './read-message.js';
import { checkName, readValue } from './read-where.js';
import { writeMessage } from './write-message.js';

const codec = ($type: string) => ({
  // With its type in it from the start, the value need not be copied.
  decode: (body: Buffer, mark: Mark): Hl7Fields => readMessage(body, { $type, segments: [] } as Hl7Fields, mark),
  encode: (fields: Hl7Input): Buffer => writeMessage(fields),
  checkName,
  readValue,
});

/** An acknowledgement or a query response. `ack` makes one. If MSA-2 is left out, it is the request's MSH-10. */
export const Hl7Reply = message.custom('Hl7Reply', {
  ...codec('Hl7Reply'),
  echo: [{ field: 'MSA-2.1', from: 'MSH-10.1' }],
});

// A parked message's time stamp will not come again.
const stubHints = { answer: '(request) => ack(request)', omit: ['MSH-7.1'] };

/** Whether a receiver that keeps to MSH-15 and MSH-16 may send nothing. */
function optionalReply(request: Hl7Fields): boolean {
  const asked = askedFor(request);
  return asked !== undefined && asked.commit !== 'AL' && asked.application !== 'AL';
}

/** Any HL7 version 2 message, with each value under its path: `request['PID-5.1']`. */
export const Hl7Message = message.custom('Hl7Message', codec('Hl7Message'), {
  replies: [Hl7Reply],
  optionalReply,
  stubHints,
});
