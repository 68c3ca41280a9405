/** A key, or a value that has no parts, and where it lies in the text. */
export interface Token {
  readonly path: readonly (string | number)[];
  readonly isKey: boolean;
  readonly start: number;
  readonly end: number;
}

/** The tokens of a text that is known to be JSON. */
export function* tokensOf(text: string): Iterable<Token> {
  const path: (string | number)[] = [];
  let expectsKey = false;
  for (const { 0: token, index: start } of text.matchAll(/"[^"\\]*(?:\\.[^"\\]*)*"|[{}[\],]|[^\s"{}[\],:]+/g)) {
    const last = path.at(-1);
    if (token === '{' || token === '[') path.push(token === '[' ? 0 : '');
    else if (token === '}' || token === ']') path.pop();
    else if (token === ',') path[path.length - 1] = typeof last === 'number' ? last + 1 : '';
    else {
      if (expectsKey) path[path.length - 1] = JSON.parse(token);
      yield { path, isKey: expectsKey, start, end: start + token.length };
    }
    expectsKey = token === '{' || (token === ',' && typeof last === 'string');
  }
}
