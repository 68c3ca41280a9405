import os from 'node:os';
import { scaling, selfDelimiting } from './scaling.js';
import { startUp } from './start-up.js';
import { throughput } from './throughput.js';

// Usage: npm run bench [-- throughput|start-up|scaling|self-delimiting]

const parts: Record<string, () => Promise<void>> = {
  throughput,
  'start-up': startUp,
  scaling,
  'self-delimiting': selfDelimiting,
};

console.log(
  `Node ${process.version}, ${os.type()} ${os.arch()}, ${os.availableParallelism()} cores of ${os.cpus()[0]?.model}`,
);
for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(parts)) {
  const part = parts[name];
  if (!part) throw new Error(`no part named ${name}; the parts are ${Object.keys(parts).join(', ')}`);
  await part();
}
