import { existsSync } from 'node:fs';
import { argumentChecks } from '../base/check-options.js';
import type { Protocol } from '../codec/protocol.js';
import type { Source, Witness } from '../proxy/source.js';
import type { Address } from '../transport/address.js';
import { Appender } from './appender.js';
import { invalidTape } from './format/invalid-tape.js';
import { TapeFile } from './format/tape-file.js';
import { Recorder } from './record/recorder.js';
import { findUnfinished } from './record/unfinished.js';
import { Replayer } from './replay/replayer.js';
import type { TapeSettings } from './tape-settings.js';
import { warn } from './warn.js';

export interface RealSystem {
  readonly address: Address;
  source(recorder?: Witness): Source;
}

/** The tape; or if there is none, what a crash has left of its recording. Undefined if there is neither. */
function fileToReplay({ path }: TapeSettings, mayRecord: boolean): TapeFile | undefined {
  const found = findUnfinished(path);
  if (!found || found.live || found.empty) return TapeFile.open(path);
  const cutOff = `A recording of the tape ${path} was cut off`;
  const review = 'after looking through it for secrets';
  if (existsSync(path)) {
    warn(
      `${cutOff}, and the tape is as it was. To replay that recording instead, rename ${found.path} to the tape, ${review}. Otherwise delete it.`,
    );
    return TapeFile.open(path);
  }
  // A test that never ended has not passed, so its recording is used only where there is nothing better.
  if (mayRecord && found.writer?.by === 'test') return undefined;
  warn(
    `${cutOff}. What was complete is replayed from ${found.path}. To keep it, rename it to the tape, ${review}; to go on recording, use the mode 'append'.`,
  );
  return TapeFile.open(found.path);
}

function replayerOf(settings: TapeSettings, protocol: Protocol, real: RealSystem | undefined): Replayer | undefined {
  const { path, mode, onChange } = settings;
  const mayRecord = mode !== 'replay' && real !== undefined;
  const file = fileToReplay(settings, mayRecord);
  if (!file && !mayRecord) {
    const reason = mode === 'replay' ? "the mode is 'replay'" : 'there is no upstream to record';
    throw invalidTape(path, undefined, `does not exist, and ${reason}`);
  }
  try {
    return file && new Replayer(file, settings, protocol, real?.address);
  } catch (error) {
    if (mayRecord && onChange === 'record' && (error as { code?: unknown }).code === 'TAPE_STALE') return undefined;
    throw error;
  }
}

/** Decides from the options and the disk whether to pass requests on, record them as well, replay, or do both. */
export function openTape(settings: TapeSettings, protocol: Protocol, real: RealSystem | undefined): Source {
  const { mode, forTest } = settings;
  if (!real && mode !== 'auto' && mode !== 'replay')
    argumentChecks('startFake').fail(`the tape's mode is '${mode}', which needs an upstream`);
  const replayer = mode === 'record' || mode === 'live' ? undefined : replayerOf(settings, protocol, real);
  if (replayer && mode !== 'append') return replayer;
  const { source } = real as RealSystem;
  if (mode === 'live') return source();
  try {
    // An empty tape cannot say how the server greets.
    if (replayer && replayer.reading.tape.size > 0) return new Appender(replayer, settings, protocol, source);
  } catch (error) {
    void replayer?.close(false);
    throw error;
  }
  void replayer?.close(false);
  return source(new Recorder(settings, protocol, { forTest }));
}
