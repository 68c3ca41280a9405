import type { Hl7Fields } from './path.js';

// V8 makes a hash table of an object that gets more than a dozen computed keys, unless it knows their order already.
// A table is slower to fill and to list. A feed has few layouts, and a copy by Object.fromEntries makes one known.

const ONE_IN = 64;
/** V8 has no layout for more properties. */
const MOST_PATHS = 128;

let reads = 0;

/** What a message is read into. With its type in it from the start, the value need not be copied. */
export function blank($type: string): Hl7Fields {
  const fields: { $type?: string; segments?: string[] } = {};
  fields.$type = $type;
  fields.segments = [];
  return fields as Hl7Fields;
}

/** The message, or now and then an equal one whose layout V8 keeps for those that follow. */
export function sampled(fields: Hl7Fields): Hl7Fields {
  if (++reads % ONE_IN !== 0 || Object.keys(fields).length > MOST_PATHS) return fields;
  return Object.fromEntries(Object.entries(fields)) as Hl7Fields;
}
