import { show } from '../../../base/show.js';
import { FieldError } from '../../field-error.js';

/** The key under which a record's value keeps the bytes that none of its fields stands for. */
export const UNUSED = '$unused';

/** A byte that is not kept, since a field stands for it. */
export const HOLE = -1;

/** Bytes as runs in hex: `'40*6 c1'`. Text survives a spread, JSON and a tape alike. */
export function spellRuns(bytes: ArrayLike<number>): string {
  const runs: string[] = [];
  for (let start = 0, end = 0; start < bytes.length; start = end) {
    const byte = bytes[start] as number;
    while (bytes[end] === byte) end++;
    runs.push(
      `${byte === HOLE ? '--' : byte.toString(16).padStart(2, '0')}${end - start > 1 ? `*${end - start}` : ''}`,
    );
  }
  return runs.join(' ');
}

/** Writes what `spellRuns` gave over `target`, which it must fill exactly. Holes keep what is there. */
export function applyRuns(runs: unknown, target: Buffer): Buffer {
  const bad = () => new FieldError(`its ${UNUSED} entry must spell ${target.length} bytes, got ${show(runs)}`);
  let at = 0;
  for (const run of String(runs).split(' ')) {
    const [, byte, times = 1] = /^([\da-f]{2}|--)(?:\*(\d+))?$/.exec(run) ?? [];
    const end = at + Number(times);
    if (!byte || end > target.length) throw bad();
    if (byte !== '--') target.fill(Number.parseInt(byte, 16), at, end);
    at = end;
  }
  if (at < target.length) throw bad();
  return target;
}

/** Low-values, high-values, or spaces in ASCII or EBCDIC. */
export function isBlank(bytes: Buffer): boolean {
  return [0x00, 0xff, 0x20, 0x40].includes(bytes[0] as number) && bytes.every((byte) => byte === bytes[0]);
}
