import { execFileSync } from 'node:child_process';
import { beExpect, withFake } from 'wirefake';
import { GetCapability } from '../examples/legacy/protocol.js';
import { alternate, median, millisecondsOf, type Plan } from './alternate.js';
import { portOf, startBare } from './bare-server.js';
import { allow, capabilityProtocol } from './capability-protocol.js';
import { checkedExchange } from './exchange.js';
import { Mountebank } from './mountebank.js';

/** What one test pays for its fake. */
export async function cycle({ rounds, quick }: Plan): Promise<void> {
  const protocol = capabilityProtocol(true);
  const each = (times: number, work: () => Promise<unknown>) => async (): Promise<number> =>
    (await millisecondsOf(async () => {
      for (let done = 0; done < times; done++) await work();
    })) / times;
  const cycles = [
    each(200, async () => {
      const server = await startBare(true);
      await checkedExchange(portOf(server), 0);
      await new Promise((resolve) => server.close(resolve));
    }),
    each(200, () =>
      withFake(protocol, (ctx) => {
        beExpect(ctx, GetCapability, allow, { where: { userId: 0 } });
        return checkedExchange(ctx.port, 0);
      }),
    ),
  ];
  const mountebank = quick ? undefined : await Mountebank.start();
  if (mountebank) {
    cycles.push(
      each(20, async () => {
        const port = await mountebank.addImposter(1);
        await checkedExchange(port, 0);
        if ((await mountebank.removeImposter(port)) !== 1) throw new Error('mountebank did not count the request');
      }),
    );
  }
  await alternate(5, cycles);
  const [bare = 0, ...others] = (await alternate(rounds, cycles)).map(median);
  await mountebank?.stop();
  console.log(`\nstart, expect, one request, verify, stop\n  bare       ${bare.toFixed(3)} ms`);
  for (const [index, ms] of others.entries()) {
    console.log(`  ${index ? 'mountebank' : 'wirefake  '} ${ms.toFixed(3)} ms  ${(ms / bare).toFixed(2)} times bare`);
  }
  if (mountebank) console.log(`  mountebank takes ${mountebank.startMs.toFixed(0)} ms until its API answers`);
}

/** What a process pays to load the library, timed inside it. */
export async function importing({ rounds, beside }: Plan): Promise<void> {
  const timed = (name: string, cwd?: string) => (): number => {
    const program = `const start = process.uptime(); await import('${name}');
      const seconds = process.uptime() - start; console.log(seconds * 1000);`;
    // With no environment, so that nothing is loaded beforehand.
    return Number(execFileSync(process.execPath, ['--input-type=module', '--eval', program], { env: {}, cwd }));
  };
  const imports = [timed('node:net'), timed('wirefake'), ...(beside ? [timed('wirefake', beside)] : [])];
  const times = (await alternate(rounds * 3, imports)).map(median);
  console.log('\nimporting');
  for (const [index, ms] of times.entries()) {
    const label = ['node:net', 'wirefake', beside][index]?.padEnd(10);
    console.log(`  ${label} ${ms.toFixed(1)} ms  ${(ms / (times[0] as number)).toFixed(1)} times node:net`);
  }
}
