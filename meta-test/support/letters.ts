import { defineProtocol, field, framing, message } from 'wirefake';

// A protocol of lines that begin with a letter. `Q` is answered with `A`, and the others are one-way.

const letter = (one: string) => field.constant(field.text(1), one);
const line = <Name extends string>(name: Name) => message(name, { letter: letter(name), rest: field.text('rest') });

export const A = line('A');
export const P = line('P');
export const Q = message('Q', { letter: letter('Q'), rest: field.text('rest') }, { replies: [A] });
export const W = line('W');
export const C = line('C');
export const D = line('D');

export function lettersProtocol(options = {}) {
  const lines = framing.delimited({ end: '\n' });
  return defineProtocol({ name: 'letters', framing: lines, requests: [Q, W, C, D], pushes: [P], ...options });
}

export const letters = lettersProtocol();
