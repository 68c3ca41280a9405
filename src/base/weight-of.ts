import { isRecord } from './message-value.js';

const SLOT = 16;
const PROPERTY = 48;
const OBJECT = 64;
/** Below this it is not worth a look at which characters a text has. */
const SHORT = 1024;
const UNWIELDY = 2 * 1024 * 1024;

function weightOfText(text: string): number {
  if (text.length < SHORT || !/[^\t\n\r -\xff]/.test(text)) return text.length;
  // V8 takes two bytes for each character of wide text, and JSON takes six for a control character.
  return text.length * (/[^\t\n\r -\uffff]/.test(text) ? 6 : 2);
}

/**
 * About how many bytes of heap a value takes, and as many again as JSON. It stops counting beyond `most`.
 * A custom decoder may give a value that holds itself.
 */
export function weightOf(value: unknown, most: number = Infinity, withContents = true): number {
  const seen = new Set<unknown>();
  const open: unknown[] = [];
  let weight = 0;
  const add = (one: unknown): boolean => {
    weight += SLOT;
    if (typeof one === 'string') weight += withContents ? weightOfText(one) : 0;
    else if (ArrayBuffer.isView(one)) weight += 2 * (OBJECT + (withContents ? one.byteLength : 0));
    else if ((Array.isArray(one) || isRecord(one)) && !seen.has(one)) {
      seen.add(one);
      open.push(one);
      weight += OBJECT;
    }
    return weight <= most;
  };
  add(value);
  while (open.length > 0 && weight <= most) {
    const next = open.pop() as Record<string, unknown>;
    if (Array.isArray(next)) next.every(add);
    else {
      for (const key in next) {
        weight += PROPERTY + key.length;
        if (!add(next[key])) break;
      }
    }
  }
  return weight;
}

/** Whether it has so many parts that to print it, even cut short, would hold everything else up. */
export function isUnwieldy(value: unknown): boolean {
  return weightOf(value, UNWIELDY, false) > UNWIELDY;
}

/** No heap is so small that a fifth of it is less. Asking V8 takes a module that is slow to load. */
const SURELY_FITS = 12 * 1024 * 1024;

/** Whether a weight is over `limit`, which by default is a fifth of the size at which V8 aborts the process. */
export function isTooHeavy(weight: number, limit: number | undefined): boolean {
  if (limit !== undefined) return weight > limit;
  return weight > SURELY_FITS && weight > process.getBuiltinModule('node:v8').getHeapStatistics().heap_size_limit / 5;
}
