/** A set of texts: their length, and the characters that they are made of, unless those may be any. */
export interface Texts {
  readonly alphabet?: string;
  readonly shortest: number;
  readonly longest: number;
}

/** One character, class or common escape, and how often it comes. */
const ATOM = /(\[(?:\\.|[^\]\\])*\]|\\[dDsSwW\W]|[^\\[()|^$*+?{])(?:([*+?])|\{(\d+)(,?)(\d*)\})?\??/gy;

function branchCanMatch(branch: string, flags: string, { alphabet, shortest, longest }: Texts): boolean {
  const [, start, body = '', end] = /^(\^?)(.*?)(\$?)$/s.exec(branch) ?? [];
  let [least, most, understood] = [0, 0, 0];
  for (const [all, atom = '', sign, from, comma, to] of body.matchAll(ATOM)) {
    const min = from ? Number(from) : Number(sign !== '*' && sign !== '?');
    const max = sign === '*' || sign === '+' || (comma && !to) ? Infinity : Number(to || from || 1);
    if (min > 0 && alphabet && !new RegExp(atom, flags).test(alphabet)) return false;
    least += min;
    most += max;
    understood += all.length;
  }
  return understood < body.length || (least <= longest && !(start && end && most < shortest));
}

/**
 * Whether a pattern may match one of the texts. It says no only where that is sure: for a character that none has, or
 * a length. Whatever has a group or a rarer escape is given the benefit of the doubt.
 */
export function canMatch({ source, flags }: RegExp, texts: Texts): boolean {
  // A bar that may be a plain character would be taken for a choice.
  if (/\(|\\\||\[.*\|.*\]/.test(source) || flags.includes('v')) return true;
  return source.split('|').some((branch) => branchCanMatch(branch, flags.replace(/[gy]/g, ''), texts));
}
