export { type EmvTags, emvTags } from './emv-tags.js';
export type { IsoFields, IsoInput, Tpdu } from './iso-fields.js';
export { type Iso8583, iso8583 } from './iso8583.js';
export type { Iso8583Options, IsoField, IsoForm } from './options.js';
