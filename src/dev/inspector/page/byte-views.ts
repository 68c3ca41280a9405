import type { FieldRow, MessageView } from '../api-types.js';
import { element } from './dom.js';
import { visible } from './wording.js';

/** Bytes in a row, as in message.css. */
const WIDTH = 8;

/** A drawing of a message's bytes. Each cell stands for the bytes from its offset on, which lie in the same fields. */
export interface ByteView {
  readonly box: HTMLElement;
  readonly cells: readonly { readonly offset: number; readonly element: HTMLElement }[];
}

/** Rows of offset, hex and text. */
export function hexView(hex: string): ByteView {
  const cells = (hex.match(/../g) ?? []).map((pair) => {
    const byte = Number.parseInt(pair, 16);
    const plain = byte >= 0x20 && byte < 0x7f;
    return [
      element('span', 'byte', pair),
      element('span', plain ? 'char' : 'char dot', plain ? String.fromCharCode(byte) : '·'),
    ];
  });
  const grid = element('div', { className: 'bytes', role: 'group', ariaLabel: 'Bytes' });
  for (let at = 0; at < cells.length; at += WIDTH) {
    const column = (side: number): HTMLElement[] =>
      cells.slice(at, at + WIDTH).map((both) => both[side] as HTMLElement);
    const offset = element('span', 'offset', at.toString(16).padStart(4, '0'));
    grid.append(element('div', {}, offset, element('span', 'pairs', ...column(0)), element('span', {}, ...column(1))));
  }
  return { box: grid, cells: cells.flatMap((both, offset) => both.map((cell) => ({ offset, element: cell }))) };
}

/** A control character as its escape. A line ends after LF, and after a CR that stands alone. */
function escaped(character: string, next: string | undefined): HTMLElement {
  const name =
    { '\r': 'r', '\n': 'n', '\t': 't' }[character] ?? `x${character.charCodeAt(0).toString(16).padStart(2, '0')}`;
  const ends = character === '\n' || (character === '\r' && next !== '\n');
  return element('span', 'control', `\\${name}`, ends && '\n');
}

/** The bytes as lines of text, cut into cells where a field starts or ends. `fault` gets a cell of its own. */
export function textView(
  { content, encoding }: NonNullable<MessageView['text']>,
  fields: readonly FieldRow[],
  fault: number | undefined,
): ByteView {
  const edges = new Set(
    fields.flatMap(({ offset, size = 0 }) => (offset === undefined ? [] : [offset, offset + size])),
  );
  if (fault !== undefined) edges.add(fault).add(fault + 1);
  const encoder = new TextEncoder();
  const characters = [...content];
  const cells: { offset: number; element: HTMLElement }[] = [];
  let offset = 0;
  for (const [at, character] of characters.entries()) {
    if (at === 0 || edges.has(offset)) cells.push({ offset, element: element('span') });
    const isControl = character < ' ' || character === '\x7f';
    cells.at(-1)?.element.append(isControl ? escaped(character, characters[at + 1]) : visible(character));
    offset += encoding === 'utf8' ? encoder.encode(character).length : 1;
  }
  const box = element(
    'pre',
    { className: 'text', role: 'group', ariaLabel: 'Text' },
    ...cells.map((cell) => cell.element),
  );
  box.normalize();
  return { box, cells };
}
