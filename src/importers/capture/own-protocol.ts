import { realpathSync } from 'node:fs';
import path from 'node:path';
import type { Protocol } from '../../codec/protocol.js';
import type { Loaded } from '../importer.js';
import { stringSource } from '../source-text.js';
import { Code } from './code.js';

/** The way from a module's exports to its protocol. */
function pathTo(protocol: Protocol, value: unknown, depth: number): string[] | undefined {
  if (value === protocol) return [];
  if (depth === 0 || typeof value !== 'object' || value === null) return undefined;
  const paths = Object.entries(value).flatMap(([key, inner]) => {
    const rest = key === 'module.exports' ? undefined : pathTo(protocol, inner, depth - 1);
    return rest ? [[key, ...rest]] : [];
  });
  return paths.sort((one, other) => one.length - other.length)[0];
}

function specifierOf(file: string, out: string): string {
  let folder = path.resolve(path.dirname(out));
  // Node resolves an import from where a file really lies.
  try {
    folder = realpathSync(folder);
  } catch {}
  const relative = path.relative(folder, realpathSync(file)).split(path.sep).join('/');
  const escaped = relative.replace(/\.([cm]?)ts$/, '.$1js').replace(/[%#?]/g, encodeURIComponent);
  return escaped.startsWith('../') ? escaped : `./${escaped}`;
}

/** The user's protocol, as the file at `out` imports it. */
export function ownProtocol(
  { protocol, exports }: Loaded,
  file: string,
  out: string,
): { protocol: Code<Protocol>; imports: string[] } {
  let steps = pathTo(protocol, exports, 4) ?? [];
  // CommonJS arrives here one level further down than in another file of the same project.
  if (steps[0] === 'default' && (exports as { default?: { __esModule?: boolean } }).default?.__esModule)
    steps = steps.slice(1);
  const [name = 'default', ...rest] = steps;
  const isName = (key: string): boolean => /^[A-Za-z_$][\w$]*$/.test(key);
  const what = name === 'default' ? 'declared' : `{ ${isName(name) ? name : stringSource(name)} as declared }`;
  const source = `declared${rest.map((key) => (isName(key) ? `.${key}` : `[${stringSource(key)}]`)).join('')}`;
  return {
    protocol: new Code(source, protocol),
    imports: [`import ${what} from ${stringSource(specifierOf(file, out))};`],
  };
}
