import { commentSource, stringSource } from '../source-text.js';
import { Code, sourceOf } from './code.js';
import type { Understanding } from './understanding.js';

const API = ['defineFake', 'defineProtocol', 'field', 'framing', 'message'];

export interface TapeUse {
  readonly name: string;
  readonly ignore: readonly string[];
  readonly redact: readonly string[];
}

/** The file that the user gets: the protocol, and a fake that replays the tape. */
export function writeSource(understanding: Understanding, about: string, { name, ignore, redact }: TapeUse): string {
  const { protocol, imports = [], declarations = [], notes = [] } = understanding;
  const path = new Code(`new URL(${stringSource(`./${encodeURIComponent(name)}`)}, import.meta.url)`, undefined);
  const tape = { path, mode: 'replay', ...(ignore.length > 0 && { ignore }), ...(redact.length > 0 && { redact }) };
  const body = [
    ...declarations,
    `export const protocol = ${protocol.source};`,
    [
      '// The tape answers whatever no stub does. Add stubs in the function, with beStub(ctx, …).',
      ...notes.flatMap((note) => note.split(/(?<=\.) /).map(commentSource)),
      `export default defineFake(protocol, () => {}, ${sourceOf({ tape })});`,
    ].join('\n'),
  ].join('\n\n');
  const code = body.replace(/'(?:[^'\\\n]|\\.)*'|^\/\/.*/gm, '');
  const used = API.filter((one) => new RegExp(`\\b${one}[.(]`).test(code));
  return `${[commentSource(about), `import { ${used.join(', ')} } from 'wirefake';`, ...imports].join('\n')}\n\n${body}\n`;
}
