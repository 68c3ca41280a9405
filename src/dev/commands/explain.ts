import { count, printable } from '../../base/show.js';
import { hex } from '../../codec/hex-dump.js';
import { fieldRows } from '../inspector/field-rows.js';
import type { Decoded } from './decode-chunks.js';

const MOST_BYTES = 8;
const WIDEST_NAME = 40;

/** A message as a table: where each field lies in it, its first bytes, its name and its value. */
export function explain({ kind, message, body, spans }: Decoded): string {
  const rows = [...fieldRows(message, spans, body)].map(({ offset, size = 0, path, text, hidden }) => {
    const bytes = offset === undefined ? [] : body.subarray(offset, offset + Math.min(size, MOST_BYTES));
    const shown = `${hex(Buffer.from(bytes))}${size > MOST_BYTES ? ' …' : ''}`;
    const place = offset === undefined ? ['', ''] : [String(offset), String(size)];
    return [...place, shown, path, hidden ? '(on the wire only)' : text];
  });
  const table = [['offset', 'size', 'bytes', 'field', 'value'], ...rows];
  const widths = [0, 1, 2, 3].map((at) => table.reduce((most, row) => Math.max(most, row[at]?.length ?? 0), 0));
  const cell = (text: string, at: number): string => {
    const width = Math.min(widths[at] ?? 0, WIDEST_NAME);
    return at < 2 ? text.padStart(width) : text.padEnd(width);
  };
  const title = printable(`${message.$type} (${kind}, ${count(body.length, 'byte')})`);
  return [title, ...(rows.length > 0 ? table : []).map((row) => `  ${row.map(cell).join('  ')}`)].join('\n');
}
