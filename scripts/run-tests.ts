import { spawn } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import path from 'node:path';
import { parseArgs, stripVTControlCharacters } from 'node:util';
import { bundleTests } from './bundle-tests.js';

// Runs each *.test.ts in a process of its own. uvu exits 0 when a hook throws or run() is forgotten, so a file
// passes only if its own summary shows that every test in it ran and passed, and it then exits by itself.

const FILE_LIMIT_MS = 1_200_000;

const { values, positionals } = parseArgs({ options: { built: { type: 'boolean' } }, allowPositionals: true });
// Node reads that file at each start, and tests trust only the certificates that they make.
const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined };

interface Result {
  passed: number;
  failed: number;
  problem: string | undefined;
}

function testFiles(target: string): string[] {
  if (!statSync(target).isDirectory()) return [target];
  return readdirSync(target, { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.test.ts') && !name.split(path.sep).includes('fixtures'))
    .map((name) => path.join(target, name))
    .sort();
}

function judge(output: string, exit: number | string | null): Result {
  const summary = [...output.matchAll(/^ {2}Total: +(\d+)\n {2}Passed: +(\d+)\n {2}Skipped: +(\d+)$/gm)].at(-1);
  const [total = 0, passed = 0, skipped = 0] = summary?.slice(1).map(Number) ?? [];
  const problems = [
    total === 0 && 'no test ran to the end; is test.run() missing?',
    passed < total && `${total - passed} of ${total} did not pass`,
    skipped > 0 && `${skipped} skipped`,
    exit !== 0 && (typeof exit === 'number' ? `exit code ${exit}` : `ended by ${exit}`),
  ].filter(Boolean);
  if (problems.length === 0) return { passed, failed: 0, problem: undefined };
  return { passed, failed: Math.max(total - passed + skipped, 1), problem: problems.join(', ') };
}

function run(file: string, args: string[]): Promise<Result> {
  const child = spawn(process.execPath, args, {
    env,
    stdio: ['ignore', 'pipe', 'pipe'],
    timeout: FILE_LIMIT_MS,
    killSignal: 'SIGKILL',
  });
  const start = performance.now();
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding('utf8').on('data', (text: string) => {
      output += text;
    });
  }
  return new Promise((resolve) => {
    child.on('close', (code, signal) => {
      const result = judge(stripVTControlCharacters(output), code ?? signal);
      const seconds = ((performance.now() - start) / 1000).toFixed(1);
      console.log(
        result.problem
          ? `FAIL ${file}: ${result.problem}\n${output}`
          : `ok   ${file} (${result.passed} in ${seconds} s)`,
      );
      resolve(result);
    });
  });
}

const targets = positionals.length > 0 ? positionals : ['test', 'meta-test'];
const queue = targets.flatMap(testFiles);
const argsFor = values.built ? await bundleTests(queue) : (file: string): string[] => ['--import', 'tsx', file];
const results: Result[] = queue.length > 0 ? [] : [{ passed: 0, failed: 1, problem: 'no test files' }];
// One more than there are cores, since tests also wait.
await Promise.all(
  Array.from({ length: Number(process.env.TEST_JOBS) || availableParallelism() + 1 }, async () => {
    for (let file = queue.shift(); file; file = queue.shift()) results.push(await run(file, argsFor(file)));
  }),
);
const sum = (key: 'passed' | 'failed'): number => results.reduce((total, result) => total + result[key], 0);
console.log(`\n${sum('passed')} passed, ${sum('failed')} failed`);
process.exitCode = sum('failed') > 0 ? 1 : 0;
