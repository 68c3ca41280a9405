import { argumentChecks } from '../base/check-options.js';
import type { CarriedProtocol } from '../fake-server/connections/transport.js';
import type { Backend } from '../fake-server/core/backend.js';
import type { Settings } from '../fake-server/core/options.js';
import { RelayingBackend } from '../proxy/relaying-backend.js';
import { resolveUpstream } from '../proxy/resolve-upstream.js';
import type { Source } from '../proxy/source.js';
import { changedTypes } from './format/definitions.js';
import { readTape } from './format/read-tape.js';
import { invalidTape } from './format/tape.js';
import { checkWritable } from './format/write-tape.js';
import { Recorder } from './record/recorder.js';
import { Replayer } from './replay/replayer.js';
import { resolveTape } from './tape-settings.js';

/** Decides from the options and the disk whether to pass requests on, record them as well, or replay. */
async function openSource(protocol: CarriedProtocol, settings: Settings): Promise<Source | undefined> {
  const upstream = settings.upstream === undefined ? undefined : resolveUpstream(settings, protocol);
  if (settings.tape === undefined) return upstream?.();
  const options = resolveTape(settings, protocol);
  const { path, mode } = options;
  if (mode === 'auto' || mode === 'replay') {
    const tape = await readTape(path, protocol);
    const mayRecord = mode === 'auto' && upstream !== undefined;
    if (!tape && !mayRecord) {
      const reason = mode === 'replay' ? "the mode is 'replay'" : 'there is no upstream to record';
      throw invalidTape(path, undefined, `does not exist, and ${reason}`);
    }
    const again = tape && mayRecord && options.onChange === 'record' && changedTypes(tape, protocol).length > 0;
    if (tape && !again) return new Replayer(tape, options, protocol);
  }
  if (!upstream) return argumentChecks('startFake').fail(`the tape's mode is '${mode}', which needs an upstream`);
  if (mode === 'live') return upstream();
  await checkWritable(path);
  return upstream(new Recorder(options, settings.linked));
}

export async function openBackend(protocol: CarriedProtocol, settings: Settings): Promise<Backend | undefined> {
  const source = await openSource(protocol, settings);
  return source && new RelayingBackend(source, settings.linked);
}
