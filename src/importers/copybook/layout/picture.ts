import { show } from '../../../base/show.js';
import { type Position, refusal } from '../read/token.js';

export interface Picture {
  /** `edited` is a number made up for print. Text with inserted characters is `text`. */
  readonly category: 'number' | 'edited' | 'text' | 'national' | 'dbcs' | 'utf8';
  /** In characters. S, V and P take none. */
  readonly length: number;
  readonly scale: number;
  readonly signed: boolean;
}

type Run = readonly [symbol: string, times: number];

function runsOf(text: string, at: Position): Run[] {
  const runs: Run[] = [];
  const symbol = /(CR|DB|[AXNGU9SVPZB0E/,.*+\p{Sc}-])(?:\((\d+)\))?/uy;
  while (symbol.lastIndex < text.length) {
    const rest = text.slice(symbol.lastIndex, symbol.lastIndex + 20);
    const [, one, times = '1'] = symbol.exec(text) ?? [];
    if (!one) throw refusal(at, `the picture ${show(text)} makes no sense from ${show(rest)} on`);
    if (Number(times) === 0) throw refusal(at, `the picture ${show(text)} repeats ${one} 0 times`);
    runs.push([one, Number(times)]);
  }
  return runs;
}

function lengthOf(runs: readonly Run[], counted: RegExp): number {
  return runs.reduce((sum, [symbol, times]) => sum + (counted.test(symbol) ? symbol.length * times : 0), 0);
}

/** P stands for a digit that is not stored: before the nines it makes a small fraction, after them a large number. */
function scaleOf(runs: readonly Run[], outline: string): number {
  const unstored = lengthOf(runs, /P/);
  if (/9P/.test(outline)) return -unstored;
  const point = runs.findIndex(([symbol]) => symbol === 'V' || symbol === 'P');
  return point < 0 ? 0 : lengthOf(runs.slice(point), /[9P]/);
}

const categories: readonly [RegExp, Picture['category']][] = [
  [/^S?(9+(V9*|P+V?)?|(V|V?P+)9+)$/, 'number'],
  [/^(?=.*[AX])[AX9B0/]+$/, 'text'],
  [/^(?=.*N)[NB0/]+$/, 'national'],
  [/^(?=.*G)[GB]+$/, 'dbcs'],
  [/^U+$/, 'utf8'],
  [/^(?=.*[9Z*+\p{Sc}-])[^AXNGUSV]*V?[^AXNGUSV]*$/u, 'edited'],
];

export function readPicture(text: string, at: Position): Picture {
  const runs = runsOf(text, at);
  const outline = runs.map(([symbol, times]) => (times > 1 ? symbol + symbol : symbol)).join('');
  const fits = outline.length <= 200 && categories.find(([pattern]) => pattern.test(outline))?.[1];
  if (!fits || (fits === 'edited' && /^[9PV]+$/.test(outline))) {
    throw refusal(at, `the symbols of the picture ${show(text)} do not go together`);
  }
  const scale = fits === 'number' ? scaleOf(runs, outline) : 0;
  return { category: fits, length: lengthOf(runs, /[^SVP]/), scale, signed: outline.startsWith('S') };
}
