import { readdirSync, statSync } from 'node:fs';
import path from 'node:path';

const EXTENSIONS = ['.cpy', '.copy', '.cpb', '', '.cbl', '.cob', '.inc', '.dcl', '.txt'];

function isFile(file: string): boolean {
  try {
    return statSync(file).isFile();
  } catch {
    return false;
  }
}

/** Member names have no letter case on the mainframe, and any after a download. */
function spellingsOf(folder: string, name: string): string[] {
  let present: string[] = [];
  try {
    present = readdirSync(folder).sort();
  } catch {}
  return [name, ...present.filter((entry) => entry.toLowerCase() === name.toLowerCase())].map((entry) =>
    path.join(folder, entry),
  );
}

/** The file that `COPY name OF library` means. The library may be a folder within one of `folders`, or one of them. */
export function findMember(name: string, library: string | undefined, folders: readonly string[]): string | undefined {
  const bases = path.isAbsolute(name) ? [''] : folders;
  const searched = [...(library ? bases.flatMap((folder) => spellingsOf(folder, library)) : []), ...bases];
  for (const folder of searched) {
    for (const extension of EXTENSIONS) {
      const found = spellingsOf(path.join(folder, path.dirname(name)), path.basename(name) + extension).find(isFile);
      if (found) return found;
    }
  }
  return undefined;
}
