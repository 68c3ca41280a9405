import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { alternate, median, type Plan } from './alternate.js';
import { Child } from './child.js';
import type { Loader } from './load.js';
import { Mountebank } from './mountebank.js';
import type { Work } from './works.js';

interface Server {
  label: string;
  child: Child;
  port: number;
}

async function started(label: string, file: string, args: string[]): Promise<Server> {
  const child = new Child(file, args);
  return { label, child, port: await child.ask<number>() };
}

/** Requests per second and the server's CPU time for each, with the servers taking turns. */
export async function throughput(work: Work, load: Loader, { rounds, ms, beside, quick }: Plan): Promise<void> {
  const servers: Server[] = [];
  for (const args of work.servers) servers.push(await started(args[0] as string, 'server-process.ts', args));
  if (beside) {
    const file = pathToFileURL(path.resolve(beside, 'bench/server-process.ts')).href;
    servers.push(await started(beside, file, work.servers[0] as string[]));
  }
  const mountebank = work.mountebank && !quick ? await Mountebank.start() : undefined;
  if (mountebank) {
    const port = await mountebank.addImposter(work.mountebank as number);
    servers.push({ label: 'mountebank', child: mountebank.child, port });
  }

  const contenders = servers.map(({ label, child, port }) => {
    const traffic = work.traffic(label);
    return async (): Promise<{ rate: number; cpu: number }> => {
      const before = await child.cpuMicroseconds();
      const { requests, seconds } = await load(port, traffic, ms);
      return { rate: requests / seconds, cpu: ((await child.cpuMicroseconds()) - before) / requests };
    };
  });
  // One long turn each, in which V8 optimises the server.
  for (const { label, port } of servers) await load(port, work.traffic(label), ms * 5);
  const results = await alternate(rounds, contenders);
  console.log(`\n${work.title}`);
  for (const [index, samples] of results.entries()) {
    // Each round against the same round of the yardstick, since the machine's speed drifts.
    const shares = samples.map(({ rate }, round) => rate / (results[1]?.[round]?.rate as number)).sort((a, b) => a - b);
    const quartiles = [0.25, 0.75].map((part) => shares[Math.floor(shares.length * part)]?.toFixed(2)).join('-');
    const rate = median(samples.map((sample) => sample.rate));
    const figures = [
      `${rate.toFixed(0).padStart(8)} requests/s`,
      `${median(shares).toFixed(3)} (${quartiles}) of ${servers[1]?.label}`,
      `${median(samples.map(({ cpu }) => cpu)).toFixed(2)} µs of server CPU each`,
    ];
    console.log(`  ${servers[index]?.label.padEnd(16)} ${rate > 0 ? figures.join('  ') : 'no replies'}`);
  }
  await mountebank?.stop();
  for (const { child } of servers) await child.stop();
}
