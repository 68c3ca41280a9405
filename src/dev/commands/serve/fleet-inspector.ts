import type { RunningFake } from '../../../fake-server/core/running-fake.js';
import type { Inspector } from '../../inspector/start-inspector.js';
import type { FakeFile } from '../../source/fake-file.js';
import { asUsage } from '../../usage-error.js';
import type { Log } from './log.js';
import type { ServeFlags } from './serve-flags.js';

type Fakes = readonly { name: string; fake: RunningFake }[];

/** The inspector, if it was asked for. It starts again on its port when a reload adds, removes or renames a fake. */
export class FleetInspector {
  #port: number | undefined;
  #running: Inspector | undefined;
  #shown: Fakes = [];

  constructor(
    private readonly flags: ServeFlags,
    private readonly log: Log,
    private readonly file: FakeFile | undefined,
  ) {
    this.#port = flags.inspector;
  }

  async follow(fakes: Fakes): Promise<void> {
    const shown = this.#shown;
    const same = fakes.every(({ name, fake }, at) => name === shown[at]?.name && fake === shown[at].fake);
    if (this.#port === undefined || (same && fakes.length === shown.length)) return;
    await this.close();
    const { startInspector } = await import('../../inspector/start-inspector.js');
    const { inspectorHost: host, inspectorToken: token = process.env.WIREFAKE_TOKEN?.trim() || undefined } = this.flags;
    this.#running = await startInspector(fakes, { port: this.#port, host, token, file: this.file }).catch((error) => {
      throw asUsage(error);
    });
    const { url } = this.#running;
    this.#shown = fakes.map(({ name, fake }) => ({ name, fake }));
    this.#port = Number(/:(\d+)$/.exec(url)?.[1]);
    this.log.write({ kind: 'inspector', url });
  }

  async close(): Promise<void> {
    const running = this.#running;
    this.#running = undefined;
    this.#shown = [];
    await running?.close();
  }
}
