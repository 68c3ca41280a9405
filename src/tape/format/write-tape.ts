import { randomUUID } from 'node:crypto';
import { access, constants, mkdir, open, realpath, rename, rm, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { printable } from '../../base/show.js';
import { messageOf } from '../../base/wirefake-error.js';
import { escapedJson, toJson } from '../../codec/json.js';
import { invalidTape, TAPE_VERSION, type Tape } from './tape.js';

/** JSON leaves these bare, yet they hide from a reviewer or break a line in an editor. */
const UNSEEN = /[\u007f-\u00a0\u00ad\u061c\u200b-\u200f\u2028-\u202e\u2060-\u2069\ufeff]/g;

function formatTape({ protocol, definitions, ignore, entries }: Tape): string {
  const header = {
    wirefake: 'tape',
    version: TAPE_VERSION,
    protocol,
    definitions: Object.fromEntries([...definitions].sort(([one], [other]) => (one < other ? -1 : 1))),
    ignore: ignore.length > 0 ? ignore : undefined,
  };
  const lines = entries.map(({ connection, request, answer, close }) =>
    toJson({ connection, request, [request ? 'answer' : 'greeting']: answer, close: close || undefined }),
  );
  return [header, ...lines, { end: true }].map((line) => `${escapedJson(JSON.stringify(line), UNSEEN)}\n`).join('');
}

function unwritable(path: string, error: unknown): Error {
  return invalidTape(path, undefined, `cannot be written: ${printable(messageOf(error))}`, error);
}

/** Fails now, and not after a day's recording, if the tape has no place to go. */
export async function checkWritable(path: string): Promise<void> {
  try {
    for (let place = path; ; place = dirname(place)) {
      const found = await stat(place).catch((error) => {
        if (error.code !== 'ENOENT' || place === dirname(place)) throw error;
      });
      if (found && place !== path) return await access(place, constants.W_OK);
      if (found && !found.isFile()) throw new Error('it is not a file');
    }
  } catch (error) {
    throw unwritable(path, error);
  }
}

/** Writes beside the tape and then renames, so that the tape is always either the old one or the whole new one. */
export async function writeTape(tape: Tape): Promise<void> {
  const text = formatTape(tape);
  const target = await realpath(tape.path).catch(() => tape.path);
  const draft = `${target}.${randomUUID().slice(0, 8)}.tmp`;
  try {
    await mkdir(dirname(target), { recursive: true });
    const file = await open(draft, 'wx', (await stat(target).catch(() => undefined))?.mode);
    try {
      await file.writeFile(text);
      await file.sync();
    } finally {
      await file.close();
    }
    await rename(draft, target);
  } catch (error) {
    await rm(draft, { force: true }).catch(() => {});
    throw unwritable(tape.path, error);
  }
}
