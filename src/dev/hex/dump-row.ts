/** One line of a hex dump. */
export interface DumpRow {
  readonly indent: number;
  /** As it is written, because its radix differs from tool to tool. */
  readonly offset: string;
  /** What stands between the offset and the bytes. */
  readonly gap: string;
  readonly groups: readonly string[];
  readonly bytes: Buffer;
  /** How the text beside the bytes agrees with them. `stray` is something that belongs to neither column. */
  readonly text: 'agrees' | 'swapped' | 'none' | 'other' | 'stray';
}

const ROW = /^(\s*)(?:0x)?([\da-f]{4,16})(:(?:\s+|$)|\s+|$)(.*)$/is;
const XXD_ROW = /^([\da-f]{8}): ((?:[\da-f]{4} ){7}[\da-f]{4}) {2}(.{16})$/;
const LONGEST_ROW = 2048;

function bytesOf(groups: readonly string[]): Buffer {
  return Buffer.from(groups.join(''), 'hex');
}

/** Whether a column is these bytes as text. Tools differ in its spaces and bars, and in their sign for the rest. */
function depicts(column: string, bytes: Buffer): boolean {
  const shown = bytes.filter((byte) => byte !== 0x20);
  return [column, column.replace(/^\|(.*)\|$|^>(.*)<$/s, '$1$2')].some((text) => {
    const signs = [...text.replaceAll(' ', '')];
    const fits = (byte: number, sign = ''): boolean =>
      byte > 0x20 && byte < 0x7f ? sign === String.fromCharCode(byte) : /[^!-\-/-~]/.test(sign);
    return signs.length > 0 && signs.length === shown.length && shown.every((byte, at) => fits(byte, signs[at]));
  });
}

function columns(rest: string): Pick<DumpRow, 'groups' | 'text'> {
  const words = [...rest.matchAll(/((?:[\da-f]{2})+)(\s+|-|$)/giy)];
  const upTo = (amount: number): string[] => words.slice(0, amount).map(([, digits]) => digits as string);
  const after = (amount: number): string =>
    rest.slice(words.slice(0, amount).reduce((sum, [all]) => sum + all.length, 0));
  // The text may itself look like hex, so the columns are parted where the one depicts the other.
  for (let amount = words.length; amount > 0; amount--) {
    const parted = words[amount - 1]?.[2] !== ' ' || after(words.length) !== '';
    if (!parted) continue;
    const groups = upTo(amount);
    if (depicts(after(amount), bytesOf(groups))) return { groups, text: 'agrees' };
    const swapped = Buffer.concat(groups.map((group) => Buffer.from(group, 'hex').reverse()));
    if (depicts(after(amount), swapped)) return { groups, text: 'swapped' };
  }
  // With no text, or text in EBCDIC, the bytes end at the first wide gap that is not the one after eight of them.
  const wide = words.findIndex(([, digits, gap = ''], at) => gap.length > (at === 7 && digits?.length === 2 ? 2 : 1));
  const amount = wide < 0 ? words.length : wide + 1;
  const groups = upTo(amount);
  if (after(amount) === '') return { groups, text: 'none' };
  return { groups, text: wide >= 0 || bytesOf(groups).length === 16 ? 'other' : 'stray' };
}

/** A full row of plain xxd, which is nearly every line of a large dump, with no search for its columns. */
function xxdRow(line: string): DumpRow | undefined {
  const [, offset, digits, shown] = XXD_ROW.exec(line) ?? [];
  if (offset === undefined || digits === undefined || shown === undefined) return undefined;
  const groups = digits.split(' ');
  const bytes = bytesOf(groups);
  const agrees = bytes.every((byte, at) => shown.charCodeAt(at) === (byte >= 0x20 && byte < 0x7f ? byte : 0x2e));
  return agrees ? { indent: 0, offset, gap: ': ', groups, bytes, text: 'agrees' } : undefined;
}

/** A line as a row of xxd, hexdump -C, od, Wireshark, tcpdump or Format-Hex, if it starts with an offset. */
export function dumpRow(line: string): DumpRow | undefined {
  const plain = xxdRow(line);
  if (plain) return plain;
  const [, indent, offset, gap = '', rest = ''] = (line.length < LONGEST_ROW && ROW.exec(line.trimEnd())) || [];
  if (offset === undefined) return undefined;
  const { groups, text } = columns(rest);
  return { indent: indent?.length ?? 0, offset, gap, groups, bytes: bytesOf(groups), text };
}
