import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { getPath, isRecord, type Message } from '../../base/message-value.js';
import { show } from '../../base/show.js';
import { weightOf } from '../../base/weight-of.js';
import type { TapeOptions } from '../../fake-server/core/tape-options.js';
import { type Answer, isFault, messagesOf, partsOf } from '../../match-server/answer.js';
import type { Track } from '../../proxy/source.js';
import { Recorder } from '../../tape/record/recorder.js';
import { resolveTape } from '../../tape/tape-settings.js';
import { type Played, testSource } from '../source/test-source.js';
import { ApiError } from './api-error.js';
import type { SavedFile } from './api-types.js';
import type { Entry } from './entry.js';
import type { Call } from './route.js';

/** What is saved is held whole, and more than once. */
const MOST_WEIGHT = 32 * 1024 * 1024;

interface Chosen {
  readonly entry: Entry;
  readonly request: Message | undefined;
  readonly answer: Answer;
  readonly ms: number;
}

/** What could only be shown, as a streamed body can, would not be the same message again. */
function isWhole(part: object): boolean {
  return !('$shown' in part) && getPath(part, ['body', '$stream']) !== true;
}

/** The exchanges that the call names and that have an answer, oldest first, and how many it names in all. */
function chosenIn({ fake, body, checks }: Call): { chosen: Chosen[]; asked: number } {
  const { ids = [...fake.traffic.entries.keys()] } = body;
  if (!Array.isArray(ids)) return checks.fail(`ids must be a list of numbers, got ${show(ids)}`);
  const entries = [...new Set(ids)].map((id) => fake.entry(checks.whole('an id', id, 1)));
  let weight = 0;
  const chosen = entries
    .sort((a, b) => a.id - b.id)
    .flatMap((entry) => {
      const view = entry.view();
      const { request, answer } = entry.messages(view);
      if (!answer || ![request ?? {}, answer, ...messagesOf(answer)].every(isWhole)) return [];
      weight += weightOf([request, answer]);
      if (weight <= MOST_WEIGHT) return { entry, request, answer, ms: view.ms ?? 0 };
      throw new ApiError(
        413,
        'LIMIT_EXCEEDED',
        `These ${entries.length} exchanges are too much to save at once; choose fewer`,
      );
    });
  return { chosen, asked: entries.length };
}

function nothingToSave({ checks }: Call, asked: number, needs: string): never {
  return checks.fail(asked === 0 ? 'there is no exchange to save' : `nothing to save: ${needs}`);
}

/** A tape has no faults, but it can say that the connection was closed. */
function isTapeable({ answer }: Chosen): boolean {
  return partsOf(answer).every(({ part }) => !isFault(part) || part.$fault === 'delay' || part.$fault === 'close');
}

function play({ request, answer, ms }: Chosen, track: Track, clock: { now: number }): void {
  const messages = messagesOf(answer);
  if (request) track.sent(request);
  clock.now += ms;
  for (const message of messages) track.received(message, request);
  if (request && messages.length === 0) track.passedOver(request);
  if (partsOf(answer).some(({ part }) => isFault(part) && part.$fault === 'close')) track.closed();
}

/** Goes through the recorder of tapes, so it redacts what a recording of this fake would, and what the call adds. */
export async function saveTape(call: Call): Promise<SavedFile> {
  const { fake, body, checks } = call;
  const { chosen, asked } = chosenIn(call);
  const kept = chosen.filter(isTapeable);
  if (kept.length === 0) nothingToSave(call, asked, 'a tape takes pushes and answered requests, without faults');
  const { protocol } = fake.ctx;
  const { settings } = fake.running;
  const own = (isRecord(settings.tape) ? settings.tape : {}) as Partial<TapeOptions>;
  const { redact = [] } = body;
  if (!Array.isArray(redact)) return checks.fail(`redact must be a list of fields, got ${show(redact)}`);
  const folder = await mkdtemp(path.join(tmpdir(), 'wirefake-'));
  try {
    const file = path.join(folder, 'tape.jsonl');
    const tape = { ...own, path: file, mode: 'record' as const, redact: [...(own.redact ?? []), ...redact] };
    const clock = { now: 0 };
    const recorder = new Recorder(resolveTape({ tape, linked: false }, protocol), protocol, { now: () => clock.now });
    const failures: unknown[] = [];
    const host = { protocol, fail: (error: unknown) => void failures.push(error) };
    const tracks = new Map<number | undefined, Track>();
    for (const one of kept) {
      const { connection } = one.entry;
      clock.now = one.entry.began;
      const track = tracks.get(connection) ?? recorder.connection(host, connection === 0);
      tracks.set(connection, track);
      play(one, track, clock);
    }
    for (const track of tracks.values()) track.over();
    await recorder.close(host, true);
    if (failures.length > 0) throw failures[0];
    if (!recorder.saved) nothingToSave(call, asked, 'a tape needs a request');
    return {
      name: `${fake.name}.jsonl`,
      text: await readFile(file, 'utf8'),
      saved: kept.length,
      skipped: asked - kept.length,
    };
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

export function saveTest(call: Call): SavedFile {
  const { ctx, file } = call.fake;
  const { chosen, asked } = chosenIn(call);
  const played = chosen.flatMap(({ request, answer }): Played[] => {
    const type = ctx.protocol.requests.find(({ $type }) => $type === request?.$type);
    return type && request ? [{ type, request, answer }] : [];
  });
  if (played.length === 0) nothingToSave(call, asked, 'a test takes requests that have had their answer');
  const test = testSource(ctx.protocol, played, file);
  if (!test) return call.checks.fail(`a test cannot import ${ctx.protocol.name}, because no file exports its fake`);
  return { ...test, saved: played.length, skipped: asked - played.length };
}
