import { isRecord } from '../../base/message-value.js';
import { printable } from '../../base/show.js';
import { WirefakeError } from '../../base/wirefake-error.js';
import { isProtocol, type Protocol } from '../../codec/protocol.js';
import { type FakeDefinition, isFakeDefinition } from '../../fake-server/api/define-fake.js';
import { UsageError } from '../usage-error.js';

type Found<Value> = Map<string, Value>;

/** The exports that `wanted` accepts, each once. One with no name of its own, such as the default, gets `nameOf`. */
function find<Value>(
  exported: unknown,
  wanted: (value: unknown) => value is Value,
  nameOf: (value: Value) => string,
): Found<Value> {
  const found: Found<Value> = new Map();
  const add = (value: unknown, name?: string): void => {
    if (!wanted(value) || [...found.values()].includes(value)) return;
    const base = name ?? nameOf(value);
    let free = base;
    for (let serial = 2; found.has(free); serial++) free = `${base}-${serial}`;
    found.set(free, value);
  };
  // CommonJS that is imported as a module has its default export one level further down.
  for (let level = exported, depth = 0; depth < 3 && typeof level === 'object' && level !== null; depth++) {
    if (wanted(level)) add(level);
    else if (Array.isArray(level)) for (const item of level) add(item);
    else for (const [name, value] of Object.entries(level)) if (name !== 'default') add(value, name);
    level = (level as { default?: unknown }).default;
  }
  return found;
}

function fakesIn(exported: unknown): Found<FakeDefinition> {
  return find(exported, isFakeDefinition, ({ protocol }) => protocol.name);
}

function choose<Value>(found: Found<Value>, file: string, only: string | undefined): Found<Value> {
  if (only === undefined) return found;
  const value = found.get(only);
  if (!value) throw new UsageError(`${file} has no fake named ${only}; it has ${[...found.keys()].join(', ')}`);
  return new Map([[only, value]]);
}

function nothing(file: string, what: string, exported: unknown): WirefakeError {
  const called =
    isRecord(exported) && typeof exported.default === 'function' ? ' Its default export is a function.' : '';
  const advice = 'Write: export default defineFake(protocol, (ctx) => { … })';
  return new WirefakeError('CANNOT_LOAD', `${printable(file)} exports no ${what}.${called} ${advice}`);
}

/** The fakes that a file exports, by name: all of them, or `only` one. */
export function exportedFakes(exported: unknown, file: string, only?: string): Found<FakeDefinition> {
  const fakes = fakesIn(exported);
  if (fakes.size === 0) throw nothing(file, 'fake', exported);
  return choose(fakes, file, only);
}

/** The one protocol of a file: that of its fake, or else one that it exports by itself. */
export function exportedProtocol(exported: unknown, file: string, only?: string): Protocol {
  const served = new Map([...fakesIn(exported)].map(([name, { protocol }]) => [name, protocol]));
  const all = served.size > 0 ? served : find(exported, isProtocol, ({ name }) => name);
  if (all.size === 0) throw nothing(file, 'fake and no protocol', exported);
  const [first, second] = new Set(choose(all, file, only).values());
  if (first && !second) return first;
  throw new UsageError(`${file} has several protocols; choose one with --fake: ${[...all.keys()].join(', ')}`);
}
