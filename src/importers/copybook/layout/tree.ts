import { type Entry, nameOf } from '../read/entry.js';
import { refusal } from '../read/token.js';

/** An entry with those below it. */
export interface Branch {
  readonly entry: Entry;
  readonly children: Branch[];
  /** Its levels 88. */
  readonly conditions: Entry[];
}

export interface RecordTree extends Branch {
  /** Its levels 66. */
  readonly renames: Entry[];
}

function checkSpecial(entry: Entry, needed: 'values' | 'renames', clause: string): void {
  const { file: _, line: __, level, name, [needed]: given, ...others } = entry;
  if (name && given && Object.keys(others).length === 0) return;
  throw refusal(entry, `a level ${level} has a name and ${clause}, and nothing else`);
}

/** The records that the entries make. Those before any 01 are one record, which is called `fallbackName`. */
export function recordTrees(entries: readonly Entry[], fallbackName: string): RecordTree[] {
  const records: RecordTree[] = [];
  let open: Branch[] = [];
  let latest: Branch | undefined;
  for (const entry of entries) {
    const { file, line, level } = entry;
    const branch: Branch = { entry, children: [], conditions: [] };
    if (level === 88 || level === 66) {
      const owner = level === 88 ? latest?.conditions : records.at(-1)?.renames;
      checkSpecial(entry, level === 88 ? 'values' : 'renames', level === 88 ? 'VALUE' : 'RENAMES');
      if (!owner) throw refusal(entry, `the level ${level} ${nameOf(entry)} has no field before it`);
      owner.push(entry);
      if (level === 66) latest = branch;
      continue;
    }
    if (entry.renames) throw refusal(entry, 'RENAMES needs level 66');
    latest = branch;
    if (level === 1 || level === 77 || records.length === 0) {
      const alone = level === 1 || level === 77;
      const top = alone
        ? branch
        : { entry: { file, line, level: 1, name: fallbackName }, children: [], conditions: [] };
      records.push({ ...top, renames: [] });
      open = [top];
      if (alone) continue;
    }
    // Levels need not be even: an entry belongs to the nearest one above with a lower number.
    while (open.length > 0 && (open.at(-1) as Branch).entry.level >= level) open.pop();
    const parent = open.at(-1);
    if (!parent) throw refusal(entry, `${nameOf(entry)} follows a level 77, which cannot have fields`);
    if (parent.entry.picture !== undefined) {
      throw refusal(entry, `${nameOf(entry)} is below ${nameOf(parent.entry)}, which has a picture and so is no group`);
    }
    parent.children.push(branch);
    open.push(branch);
  }
  return records;
}
