// Random records with the values for their fields, and the COBOL statements that put those values there.

export function seeded(seed) {
  let state = seed;
  const below = (limit) => {
    state = (Math.imul(state, 1103515245) + 12345) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
  return { below, pick: (...choices) => choices[below(choices.length)] };
}

/** An elementary item: its clauses, and a function that gives a literal with the value that it must read as. */
function elementary({ below, pick }, { native, sync, smallest }) {
  const kind = pick('text', 'text', 'display', 'display', 'packed', 'binary', 'binary', 'other');
  if (kind === 'text') {
    const size = 1 + below(12);
    const value = () => Array.from({ length: 1 + below(size) }, () => pick(...'AZaz09-')).join('');
    return {
      clauses: `PIC X(${size})${pick('', '', ' JUSTIFIED RIGHT')}`,
      sample: (text = value()) => [`'${text}'`, text],
    };
  }
  if (kind === 'other') {
    const floats = native ? [`COMP-1`, `COMP-2`].map((usage) => [usage + (sync ? ' SYNC' : ''), '-2.5', -2.5]) : [];
    const [clauses, ...sample] = pick(
      ['PIC -ZZ,ZZ9.99', '-1234.5', '- 1,234.50'],
      ['PIC $$$9.99CR', '-12', ' $12.00CR'],
      ['PIC 99/99/9999', '1022024', '01/02/2024'],
      ['PIC 9(4) BLANK WHEN ZERO', '0', '0'],
      ['PIC 9(4) BLANK WHEN ZERO', '12', '12'],
      ...floats,
    );
    return { clauses, sample: () => sample };
  }
  const digits = 1 + below(kind === 'binary' ? 16 : 24);
  // GnuCOBOL 3.1 loses digits, or never ends, when it moves a number into a packed or binary field with P.
  const scale = pick(0, 0, below(digits + 1), ...(kind === 'display' ? [-2, digits + 2] : []));
  const signed = below(3) > 0;
  const nines = (count) => (count > 0 ? `9(${count})` : '');
  const point = scale > 0 ? `V${nines(scale)}` : '';
  const picture =
    scale < 0 ? `${nines(digits)}PP` : scale > digits ? `VPP${nines(digits)}` : nines(digits - scale) + point;
  const signs = ['', ' SIGN LEADING', ' SIGN IS TRAILING SEPARATE', ' LEADING SEPARATE CHARACTER'];
  const usage = {
    display: signed ? pick(...signs) : '',
    packed: pick(' COMP-3', ' PACKED-DECIMAL'),
    // GnuCOBOL gives COMP-5 of one or two digits a single byte, whatever the sizes of COMP.
    binary:
      pick(' COMP', ' BINARY', ' COMP-4', ...(native && digits > 2 ? [' COMP-5'] : [])) +
      (sync && below(2) ? ' SYNC' : ''),
  }[kind];
  const sample = () => {
    const units = BigInt(Array.from({ length: 1 + below(digits) }, () => below(10)).join('')) * (scale < 0 ? 100n : 1n);
    const row = String(units).padStart(scale + 1, '0');
    const text = `${signed && units && below(2) ? '-' : ''}${scale > 0 ? `${row.slice(0, -scale)}.${row.slice(-scale)}` : row}`;
    const isOddSize = smallest && kind === 'binary' && digits > 9;
    if (scale !== 0 || isOddSize || kind === 'packed' || (kind === 'display' && signed)) return [text, text];
    return [text, digits > (kind === 'binary' ? 9 : 15) ? BigInt(text) : Number(text)];
  };
  return { clauses: `PIC ${signed ? 'S' : ''}${picture}${usage}`, sample };
}

/**
 * One record, in lines of free format. `fill` gives a value of it, and adds the MOVEs for that value to a list.
 * `flavour` is 'plain', 'sync' or 'varying'; SYNC stays out of tables, where GnuCOBOL departs from IBM.
 */
export function randomRecord(random, id, { native = false, smallest = false, flavour = 'plain' } = {}) {
  const { below } = random;
  const lines = [`01 R${id}.`];
  let serial = 0;
  const named = (level, clauses) => {
    const name = `F${id}N${++serial}`;
    lines.push(`${String(level).padStart(2, '0')} ${name} ${clauses}`.trimEnd().concat('.'));
    return name;
  };
  const counted = flavour === 'varying' && [named(2, ''), named(3, random.pick('PIC 9(2)', 'PIC S9(4) COMP'))];
  const amount = below(4);

  const item = (level, depth, inTable, mayVary) => {
    const times = depth < 3 && below(4) === 0 ? 1 + below(3) : 0;
    const varying = times > 0 && counted && mayVary;
    const occurs = varying ? ` OCCURS 0 TO 4 DEPENDING ON ${counted[1]}` : times ? ` OCCURS ${times} TIMES` : '';
    const leaf =
      (depth >= 3 || below(4) > 0) &&
      elementary(random, { native, smallest, sync: flavour === 'sync' && !inTable && !times });
    const name = named(level, `${leaf ? leaf.clauses : ''}${occurs}`.trim());
    // GnuCOBOL 3.1 adds the size of a redefining item to what follows a table that varies.
    const redefined = leaf && !counted && !times && !/SYNC/.test(leaf.clauses) && below(6) === 0;
    if (redefined) named(level, `REDEFINES ${name} PIC X`);
    const once = leaf
      ? (moves, indexes) => {
          const [literal, value] = leaf.sample();
          moves.push(`MOVE ${literal} TO ${name}${indexes.length > 0 ? `(${indexes.join(' ')})` : ''}`);
          return value;
        }
      : group(level + 1 + below(5), depth + 1, inTable || times > 0, mayVary && !times);
    const list = (moves, indexes) =>
      Array.from({ length: varying ? amount : times }, (_, at) => once(moves, [...indexes, at + 1]));
    return [name.toLowerCase(), times ? list : once];
  };

  const group = (level, depth, inTable, mayVary) => {
    const members = Array.from({ length: depth === 0 ? 5 + below(6) : 1 + below(4) }, () => {
      if (below(8) === 0) lines.push(`${level} ${random.pick('FILLER ', '')}PIC X(${1 + below(5)}).`);
      return item(level, depth, inTable, mayVary);
    });
    return (moves, indexes) => Object.fromEntries(members.map(([key, fill]) => [key, fill(moves, indexes)]));
  };

  const top = group(2, 0, false, true);
  const fill = (moves) => {
    if (!counted) return top(moves, []);
    moves.push(`MOVE ${amount} TO ${counted[1]}`);
    return { [counted[0].toLowerCase()]: { [counted[1].toLowerCase()]: amount }, ...top(moves, []) };
  };
  return { name: `R${id}`, text: `${lines.join('\n')}\n`, fill };
}

/** `actual` without the fields that `expected` does not have, such as the other views of a REDEFINES. */
export function narrowed(actual, expected) {
  if (Array.isArray(actual)) return actual.map((item, at) => narrowed(item, expected[at]));
  if (typeof actual !== 'object' || typeof expected !== 'object' || !actual) return actual;
  return Object.fromEntries(Object.keys(expected).map((key) => [key, narrowed(actual[key], expected[key])]));
}
