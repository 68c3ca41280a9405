import { after, clearTimeout } from '../../../base/clock.js';
import { WirefakeError } from '../../../base/wirefake-error.js';
import { exportedFakes } from '../../loader/exported.js';
import { FileWatch } from '../../loader/file-watch.js';
import { openFakes } from '../../loader/open-fakes.js';
import { FakeFile } from '../../source/fake-file.js';
import type { Terminal } from '../../terminal.js';
import { UsageError } from '../../usage-error.js';
import { Fleet } from './fleet.js';
import { FleetInspector } from './fleet-inspector.js';
import { JsonFormat } from './json-format.js';
import { Log } from './log.js';
import { checkFlags, type ServeFlags } from './serve-flags.js';
import { TextFormat } from './text-format.js';
import { watchLauncher } from './watch-launcher.js';

const LAST_FLUSH_MS = 2000;
const SLOW_LOAD_MS = 10_000;
const A_DAY_MS = 86_400_000;

function interrupted(): Promise<void> {
  return new Promise((resolve) => {
    // The listeners stay: under `npm start`, one Ctrl-C arrives twice, from the terminal and from npm.
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => resolve());
    watchLauncher(resolve);
    // A fake that has gone down holds nothing open.
    const stayAlive = (): void => void after(A_DAY_MS, stayAlive);
    stayAlive();
  });
}

/** Whether an edit of the file could be the cure. */
function isInTheFile(error: unknown): boolean {
  if (error instanceof UsageError) return false;
  return !(error instanceof WirefakeError) || !/^(PORT_IN_USE|CANNOT_LISTEN|TAPE_)/.test(error.code);
}

/** `wirefake serve`: runs a file's fakes until a signal ends it. */
export async function serve(file: string, flags: ServeFlags, out: Terminal): Promise<void> {
  checkFlags(flags);
  const { hex = false } = flags;
  const loader = await openFakes(file, flags.upstream !== undefined || flags.tape !== undefined);
  const source = FakeFile.of(file, () => loader.sources());
  const log = new Log(out, flags.json ? new JsonFormat(hex, source) : new TextFormat(out, hex, source));
  const fleet = new Fleet(flags, log);
  const inspector = new FleetInspector(flags, log, source);
  // A timer or a forgotten promise in a stub is no reason to cut off every application.
  process.on('uncaughtException', (error) => log.write({ kind: 'error', error }));
  let broken = false;
  let stopping = false;
  const watch = new FileWatch(() => [...loader.sources(), ...(broken ? loader.missing() : [])]);

  const load = async (first: boolean): Promise<void> => {
    watch.mark();
    const slow = after(SLOW_LOAD_MS, () => {
      const text = `${file} is still loading; a setup that awaits a request never ends, because requests wait for it`;
      log.write({ kind: 'note', text });
    });
    try {
      const exported = await loader.load();
      source?.loaded(exported);
      await fleet.update(exportedFakes(exported, file, flags.fake));
      broken = false;
      const parked = fleet.members.flatMap((member) => member.parked()).length;
      if (!first) log.write({ kind: 'reloaded', file, parked });
    } catch (error) {
      if (first && !(flags.watch && isInTheFile(error))) throw error;
      broken = true;
      log.write({ kind: 'error', error });
      const text = fleet.members.length > 0 ? 'the last good fake keeps running' : 'nothing is running yet';
      log.write({ kind: 'note', text: `${text}; save to try again` });
    } finally {
      clearTimeout(slow);
    }
  };
  const run = async (): Promise<void> => {
    await load(true);
    await inspector.follow(fleet.members);
    while (flags.watch) {
      await watch.changed();
      if (stopping) return;
      await load(false);
      await inspector.follow(fleet.members).catch((error) => log.write({ kind: 'error', error }));
    }
  };

  let passed = false;
  try {
    const signalled = interrupted();
    await Promise.race([signalled, run().then(() => signalled)]);
    passed = true;
  } finally {
    stopping = true;
    try {
      await Promise.all([inspector.close(), fleet.close(passed)]);
    } finally {
      await out.flush(LAST_FLUSH_MS);
      out.abandon();
    }
  }
}
