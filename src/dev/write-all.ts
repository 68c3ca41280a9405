import { lstatSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';

export interface NamedContent {
  readonly name: string;
  readonly content: string | Buffer;
}

/** Writes files into one folder, over those of the same names. After a failure, the folder is as it was. */
export function writeAll(folder: string, files: readonly NamedContent[]): void {
  const created = mkdirSync(folder, { recursive: true });
  const stage = mkdtempSync(path.join(folder, '.wirefake-'));
  const moves: [from: string, to: string][] = [];
  const move = (from: string, to: string): void => {
    renameSync(from, to);
    moves.unshift([from, to]);
  };
  try {
    for (const [index, { content }] of files.entries()) writeFileSync(path.join(stage, `new-${index}`), content);
    for (const [index, { name }] of files.entries()) {
      const target = path.join(folder, name);
      const old = lstatSync(target, { throwIfNoEntry: false });
      if (old && !old.isFile() && !old.isSymbolicLink()) throw new Error(`${target} is not a file`);
      if (old) move(target, path.join(stage, `old-${index}`));
      move(path.join(stage, `new-${index}`), target);
    }
  } catch (error) {
    for (const [from, to] of moves) renameSync(to, from);
    rmSync(created ?? stage, { recursive: true });
    throw error;
  }
  rmSync(stage, { recursive: true });
}
