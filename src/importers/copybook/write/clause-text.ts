import type { Item } from '../layout/item.js';

/** The entry's name and the clauses that shape it, for a comment. */
export function clauseOf({ entry, slack, storage }: Item): string | undefined {
  if (slack) return 'slack bytes for SYNC';
  const { picture, usage, redefines, occurs, sign } = entry;
  const clauses = [
    redefines && `REDEFINES ${redefines}`,
    picture && `PIC ${picture}`,
    usage,
    sign && `SIGN ${sign.leading ? 'LEADING' : 'TRAILING'}${sign.separate ? ' SEPARATE' : ''}`,
    entry.sync && 'SYNC',
    entry.justified && 'JUSTIFIED',
    entry.blankWhenZero && 'BLANK WHEN ZERO',
    occurs && `OCCURS ${occurs.min === undefined ? '' : `${occurs.min} TO `}${occurs.max}`,
    occurs?.dependingOn && `DEPENDING ON ${occurs.dependingOn.join(' OF ')}`,
  ].filter(Boolean);
  return clauses.length > 0 || storage ? [entry.name ?? 'FILLER', ...clauses].join(' ') : undefined;
}
