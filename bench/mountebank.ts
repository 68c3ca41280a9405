import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { portOf, startBare } from './bare-server.js';
import { Child } from './child.js';
import { replyFor, requestFor, userAt } from './exchange.js';

/** mountebank on loopback, driven through its API. */
export class Mountebank {
  private constructor(
    readonly child: Child,
    private readonly url: string,
    private readonly folder: string,
    readonly startMs: number,
  ) {}

  static async start(): Promise<Mountebank> {
    const home = fileURLToPath(new URL('mountebank', import.meta.url));
    if (!existsSync(path.join(home, 'node_modules'))) execFileSync('npm', ['ci', '--silent'], { cwd: home });
    // It cannot pick the port of its API itself.
    const probe = await startBare(false);
    const port = portOf(probe);
    await new Promise((resolve) => probe.close(resolve));
    const folder = mkdtempSync(path.join(tmpdir(), 'wirefake-bench-'));
    const args = ['--port', `${port}`, '--host', '127.0.0.1', '--localOnly', '--nologfile', '--loglevel', 'error'];
    const began = performance.now();
    const child = new Child('mountebank/node_modules/@mbtest/mountebank/bin/mb', args, folder);
    const url = `http://127.0.0.1:${port}/imposters`;
    while (
      !(await fetch(url).then(
        ({ ok }) => ok,
        () => false,
      ))
    ) {
      if (performance.now() - began > 60_000) throw new Error('mountebank did not start');
      await sleep(10);
    }
    return new Mountebank(child, url, folder, performance.now() - began);
  }

  /** A TCP imposter that records its requests, with one stub for each user. Gives its port. */
  async addImposter(users: number): Promise<number> {
    const stubs = Array.from({ length: users }, (_, index) => ({
      predicates: [{ equals: { data: requestFor(userAt(index)).toString('base64') }, caseSensitive: true }],
      responses: [{ is: { data: replyFor(userAt(index)).toString('base64') } }],
    }));
    const body = JSON.stringify({ protocol: 'tcp', mode: 'binary', host: '127.0.0.1', recordRequests: true, stubs });
    const response = await fetch(this.url, { method: 'POST', headers: { 'content-type': 'application/json' }, body });
    return ((await response.json()) as { port: number }).port;
  }

  /** Deletes an imposter, and gives the number of requests that it saw. */
  async removeImposter(port: number): Promise<number> {
    const response = await fetch(`${this.url}/${port}`, { method: 'DELETE' });
    return ((await response.json()) as { numberOfRequests: number }).numberOfRequests;
  }

  async stop(): Promise<void> {
    await this.child.stop();
    rmSync(this.folder, { recursive: true });
  }
}
