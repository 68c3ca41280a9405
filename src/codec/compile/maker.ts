import type { Message } from '../../base/message-value.js';
import { type Shape, visibleFields } from '../shape.js';
import { Program, quoted } from './program.js';

/** Copies fields into a new message, in their order. Gives undefined unless all are declared. */
export type Maker = (fields: object) => Message | undefined;

export function compileMaker($type: string, shape: Shape): Maker {
  const program = new Program();
  const copies = visibleFields(shape)
    .filter(({ name }) => name !== '__proto__')
    .map(({ name }) => `case ${quoted(name)}: made[${quoted(name)}] = fields[${quoted(name)}]; break;`);
  return program.finish(
    'fields',
    `if (${program.isNotPlain('fields')} || Object.getOwnPropertySymbols(fields).length > 0) return;
    const made = {}; made.$type = ${program.bind($type)};
    for (const key in fields) switch (key) { ${copies.join('\n')} case '$type': break; default: return; }
    return made;`,
  );
}
