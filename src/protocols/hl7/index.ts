import { defineProtocol } from 'wirefake';
import { Hl7Message } from './hl7-message.js';
import { mllp } from './mllp.js';
import { hl7Neighbours } from './neighbours.js';

export { ack } from './ack.js';
export { acksFor } from './acks-for.js';
export { Hl7Message } from './hl7-message.js';
export { Hl7Reply } from './hl7-reply.js';
export { parseHl7 } from './parse-hl7.js';
export type { Hl7Fields, Hl7Input, Hl7Path } from './path.js';
export { valuesOf } from './values-of.js';

/** HL7 version 2 over MLLP: each message stands between 0B and 1C 0D. */
export const hl7Mllp = defineProtocol({
  name: 'hl7Mllp',
  framing: mllp,
  requests: [Hl7Message],
  neighbours: hl7Neighbours,
});
