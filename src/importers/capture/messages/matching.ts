import type { CustomMessage } from '../../../codec/message.js';

type Groups = Record<string, string>;

/** A generated file has its own copy of this function, below, for the user to change. */
export function matching(pattern: RegExp, echo: string[] = []): CustomMessage<Groups, Partial<Groups>> {
  const names = [...pattern.source.matchAll(/\(\?<(\w+)>/g)].map(([, name]) => name as string);
  return {
    echo,
    decode: (body) => pattern.exec(body.toString('latin1'))?.groups,
    encode: (fields) => Buffer.from(names.map((name) => fields[name]).join(''), 'latin1'),
    checkName: (name) => (names.includes(name) ? undefined : `the fields are ${names.join(', ')}`),
  };
}

export const MATCHING_SOURCE = `/** A message whose fields are the named groups of a pattern. Together they must cover all of it. */
function matching(pattern: RegExp, echo: string[] = []) {
  const names = [...pattern.source.matchAll(/\\(\\?<(\\w+)>/g)].map(([, name]) => name as string);
  return {
    echo,
    decode: (body: Buffer) => pattern.exec(body.toString('latin1'))?.groups,
    encode: (fields: Partial<Record<string, string>>) => Buffer.from(names.map((name) => fields[name]).join(''), 'latin1'),
    checkName: (name: string) => (names.includes(name) ? undefined : \`the fields are \${names.join(', ')}\`),
  };
}`;
