import os from 'node:os';
import { parseArgs } from 'node:util';
import type { Plan } from './alternate.js';
import { buildLoader, type Loader } from './load.js';
import { scaling, selfDelimiting } from './scaling.js';
import { cycle, importing } from './start-up.js';
import { throughput } from './throughput.js';
import { works } from './works.js';

// Usage: npm run bench -- [ROW...] [--quick] [--rounds N] [--beside DIR]

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { quick: { type: 'boolean' }, rounds: { type: 'string' }, beside: { type: 'string' } },
});
const { quick = false, beside } = values;
const plan: Plan = { quick, beside, rounds: Number(values.rounds ?? (quick ? 5 : 21)), ms: quick ? 200 : 400 };
if (!Number.isInteger(plan.rounds) || plan.rounds < 1) throw new Error('--rounds takes a whole number from 1');

let loader: Loader | undefined;
const rows = new Map<string, (plan: Plan) => Promise<void>>();
for (const [name, work] of Object.entries(works)) {
  rows.set(name, () => {
    loader ??= buildLoader();
    return throughput(work, loader, plan);
  });
}
rows.set('cycle', cycle).set('import', importing).set('scaling', scaling).set('self-delimiting', selfDelimiting);

const chosen = positionals.flatMap((name) => {
  if (name === 'throughput') return Object.keys(works);
  if (name === 'start-up') return ['cycle', 'import'];
  if (rows.has(name)) return name;
  throw new Error(`no row named ${name}; the rows are ${[...rows.keys()].join(', ')}`);
});
console.log(
  `Node ${process.version}, ${os.type()} ${os.arch()}, ${os.availableParallelism()} cores of ${os.cpus()[0]?.model}`,
);
for (const name of chosen.length > 0 ? chosen : rows.keys()) await rows.get(name)?.(plan);
