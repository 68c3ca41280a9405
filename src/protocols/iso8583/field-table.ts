import type { Field } from 'wirefake';
import { type Element, elementOf } from './element.js';
import type { Iso8583Options } from './options.js';
import { tableOf, type Version } from './tables.js';

/** The elements of an edition as a dialect has them, by number. A faulty override fails here. */
export function fieldTable(version: Version, options: Iso8583Options, only?: readonly number[]): Map<number, Element> {
  const { fields = {}, subfields = {} } = options;
  const formats = tableOf(version);
  // Most fields share their format with others.
  const plain = new Map<unknown, Element>();
  const elements = new Map<number, Element>();
  for (let number = 2; number <= 192; number++) {
    const format = fields[number] ?? formats.get(number);
    const parts = subfields[number] as Field | undefined;
    if (format === undefined || only?.includes(number) === false) continue;
    const element = (parts === undefined && plain.get(format)) || elementOf(`field ${number}`, format, options, parts);
    if (parts === undefined) plain.set(format, element);
    elements.set(number, element);
  }
  return elements;
}
