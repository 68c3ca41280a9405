import { message } from 'wirefake';
import type { Mark } from '../mark.js';
import { blank, sampled } from './layouts.js';
import type { Hl7Fields, Hl7Input } from './path.js';
import { asReply } from './presentation.js';
import { readMessage } from './read-message.js';
import { checkName, readValue } from './read-where.js';
import { writeMessage } from './write-message.js';

/** What both types of message are made of. */
export const codec = ($type: string) => ({
  decode: (body: Buffer, mark: Mark): Hl7Fields => sampled(readMessage(body, blank($type), mark)),
  encode: (fields: Hl7Input): Buffer => writeMessage(fields),
  checkName,
  readValue,
  stateless: true,
});

/** An acknowledgement or a query response. `ack` makes one. If MSA-2 is left out, it is the request's MSH-10. */
export const Hl7Reply = message.custom(
  'Hl7Reply',
  {
    ...codec('Hl7Reply'),
    echo: [{ field: 'MSA-2.1', from: 'MSH-10.1' }],
  },
  asReply,
);
