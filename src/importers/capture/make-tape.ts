import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { argumentChecks } from '../../base/check-options.js';
import { count } from '../../base/show.js';
import { WirefakeError, withLine } from '../../base/wirefake-error.js';
import type { Protocol } from '../../codec/protocol.js';
import { visibleFields } from '../../codec/shape.js';
import { typesOf } from '../../codec/types-of.js';
import { keepWire, wireOf } from '../../codec/wire.js';
import type { SourceHost } from '../../proxy/source.js';
import { Recorder } from '../../tape/record/recorder.js';
import { checkFieldNames } from '../../tape/redact/field-names.js';
import { resolveTape, type TapeSettings } from '../../tape/tape-settings.js';
import { checkReplay } from './check-replay.js';
import { type Dialogue, repliesIn, sentBy } from './dialogue.js';
import { likelyPasswords } from './passwords.js';
import { firstLine } from './read-declared.js';
import { settled } from './settle.js';
import type { Understanding } from './understanding.js';

export interface MadeTape {
  readonly content: Buffer;
  readonly ignore: readonly string[];
  readonly redact: readonly string[];
  /** How many requests it answers. */
  readonly requests: number;
  readonly warnings: readonly string[];
}

/** The user cannot know the names of inferred fields beforehand, so a refusal lists them. */
function checkNames(flag: string, names: readonly string[], protocol: Protocol): void {
  const checks = argumentChecks('import');
  try {
    checkFieldNames(`--${flag}`, names, protocol, checks);
  } catch (error) {
    const fields = new Set(
      [...typesOf(protocol).values()].flatMap(({ shape }) => visibleFields(shape).map(({ name }) => name)),
    );
    throw fields.size > 0 ? withLine(error, `The fields are ${[...fields].slice(0, 40).join(', ')}.`) : error;
  }
}

async function record(dialogues: readonly Dialogue[], protocol: Protocol, settings: TapeSettings): Promise<void> {
  let seconds = 0;
  // The tape keeps bytes, so that it goes on working as the user changes the declaration.
  const recorder = new Recorder(settings, protocol, { bytes: true, now: () => seconds * 1000 });
  const host: SourceHost = { protocol, fail: () => {} };
  for (const { frames, opened, closedBy } of dialogues) {
    seconds = frames[0]?.time ?? 0;
    // A connection that was joined midway has no greeting to offer, not even an empty one.
    const track = recorder.connection(host, !opened);
    const answered = repliesIn(frames);
    for (const frame of frames) {
      const { from, message, body, bytes, request, time = seconds } = frame;
      seconds = Math.max(seconds, time);
      if (!wireOf(message)) keepWire(message, { body, frame: bytes });
      if (from === 'server') track.received(message, request?.message);
      else track.sent(message);
      if (from === 'client' && !answered.has(frame)) track.passedOver(message);
    }
    if (closedBy === 'server') track.closed();
    track.over();
  }
  await recorder.close(host, true);
}

/** Records the dialogues, and checks that a fake replays them. Gives what went wrong, if it does not. */
export async function makeTape(
  understanding: Understanding,
  flags: { readonly ignore?: readonly string[]; readonly redact?: readonly string[] },
): Promise<MadeTape | string> {
  const protocol = understanding.protocol.value;
  const dialogues = settled(understanding);
  if (dialogues.length === 0) return 'no exchange in it is whole';
  const [ignore, redact] = [
    [...new Set([...(understanding.ignore ?? []), ...(flags.ignore ?? [])])],
    [...new Set(flags.redact)],
  ];
  const folder = mkdtempSync(path.join(tmpdir(), 'wirefake-import-'));
  try {
    const tape = { path: path.join(folder, 'tape.jsonl'), mode: 'replay' as const, ignore, redact };
    for (const flag of ['redact', 'ignore'] as const) checkNames(flag, flags[flag] ?? [], protocol);
    const settings = resolveTape({ tape, linked: false }, protocol);
    await record(dialogues, protocol, settings);
    const failure = await checkReplay(understanding, dialogues, tape, redact.length === 0);
    if (failure) return failure;

    const requests = sentBy('client', dialogues).length;
    const lost = sentBy('client', understanding.dialogues).length - requests;
    const exposed = likelyPasswords(
      dialogues.flatMap(({ frames }) => frames),
      (field) => settings.redact.has(field),
    ).slice(0, 8);
    const warnings = [
      ...(lost > 0
        ? [`The tape leaves out ${count(lost, 'request')} whose whole answer the capture does not have.`]
        : []),
      ...(exposed.length > 0
        ? [
            `What looks like a password or another secret is written out as it was captured. To keep it out, import again with ${exposed.map((name) => `--redact ${name}`).join(' ')}`,
          ]
        : []),
    ];
    return { content: readFileSync(tape.path), ignore, redact, requests, warnings };
  } catch (error) {
    if (error instanceof WirefakeError && error.code.startsWith('TAPE_'))
      return firstLine(error)
        .replace(folder + path.sep, '')
        .slice(0, -1);
    throw error;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
