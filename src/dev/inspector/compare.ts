const NUMERAL = /^([+-]?)(\d+)(?:\.(\d+))?$/;

function isNumeric(value: unknown): boolean {
  return typeof value === 'number' || typeof value === 'bigint' || (typeof value === 'string' && NUMERAL.test(value));
}

/** Exact for money and long ids, which a float would round. */
function compareNumbers(a: unknown, b: unknown): number {
  const [left, right] = [a, b].map((value) => NUMERAL.exec(String(value)));
  if (!left || !right) return Number(a) === Number(b) ? 0 : Number(a) - Number(b);
  const scale = Math.max(left[3]?.length ?? 0, right[3]?.length ?? 0);
  const scaled = ([, sign, whole, part = '']: RegExpExecArray): bigint =>
    BigInt(`${sign}${whole}${part.padEnd(scale, '0')}`);
  return Number(scaled(left) - scaled(right));
}

/**
 * Below 0 if `value` comes before `bound`, 0 if they are equal, above 0 if it comes after, and NaN if they have no
 * order. A bound that is a number, or text that spells one, orders numbers. Other text orders text, as for a date.
 */
export function compare(value: unknown, bound: unknown): number {
  if (value instanceof Date && bound instanceof Date) return value.getTime() - bound.getTime();
  if (isNumeric(bound)) return isNumeric(value) ? compareNumbers(value, bound) : Number.NaN;
  if (typeof value !== 'string' || typeof bound !== 'string') return Number.NaN;
  return value < bound ? -1 : Number(value > bound);
}
