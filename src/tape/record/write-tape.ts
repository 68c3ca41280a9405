import { closeSync, fsyncSync, openSync, renameSync, rmSync, statSync } from 'node:fs';
import { MB } from '../format/limits.js';
import { writeAll } from './draft.js';
import { targetOf } from './unfinished.js';

/** Writes beside the tape and then renames, so that the tape is always either the old one or the whole new one. */
export function writeTape(path: string, lines: Iterable<string>): void {
  const target = targetOf(path);
  // The recorder's lock covers this name too, so what a crash left under it is safe to replace.
  const temporary = `${target}.saving`;
  try {
    rmSync(temporary, { force: true });
    const descriptor = openSync(temporary, 'wx', statSync(target, { throwIfNoEntry: false })?.mode);
    try {
      let [text, offset] = ['', 0];
      const flush = (): void => {
        const bytes = Buffer.from(text);
        writeAll(descriptor, bytes, offset);
        [text, offset] = ['', offset + bytes.length];
      };
      for (const line of lines) {
        text += line;
        if (text.length > MB) flush();
      }
      text += '{"end":true}\n';
      flush();
      fsyncSync(descriptor);
    } finally {
      closeSync(descriptor);
    }
    renameSync(temporary, target);
  } catch (error) {
    rmSync(temporary, { force: true });
    throw error;
  }
}
