import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { field } from 'wirefake';
import { test } from '../../../test/support/test.js';
import { narrowed, randomRecord, seeded } from './random-copybook.js';
import { imported, layoutOf, loaded, refuses } from './rig.js';

const latin1 = { codePage: 'latin1' };
const ebcdic = (text) => field.text('rest', { encoding: 'cp037' }).encode(text);
const fixed = (...lines) => lines.map((line) => `      ${line}\n`).join('');
const written = (text, value = {}, flags = {}) =>
  loaded(text, { ...latin1, ...flags })
    .write(value)
    .toString('latin1');

test('every way to save a copybook gives the same layout', () => {
  const code = [
    '*A comment. 05 NOT PIC X.',
    ' 01  REC.',
    '     05  A PIC X(3)',
    "           VALUE 'A.'.",
    '/',
    '     05  B PIC S9(5) COMP-3.',
  ];
  const plain = fixed(...code);
  const cards = code.map((line, at) => `00${at}000${line.padEnd(66)}PIC X(9)`);
  const ways = {
    plain,
    numbered: cards.join('\n'),
    tagged: code.map((line) => `CHG-01${line}`).join('\n'),
    lower: plain.toLowerCase(),
    dos: `\ufeff${plain.replaceAll('\n', '\r\n')}\x1a`,
    mac: plain.replaceAll('\n', '\r'),
    utf16: Buffer.from(`\ufeff${plain}`, 'utf16le'),
    pasted: plain.replaceAll(' ', '\u00a0'),
    cards: cards.join(''),
    ebcdicCards: ebcdic(cards.join('')),
    ebcdicLines: ebcdic(plain.replaceAll('\n', '\x85')),
    tabs: '\t01 REC.\n\t\t05\tA\t\t\t\t\t\t\t\tPIC X(3).\n\t\t05 B PIC S9(5) COMP-3.',
    free: '01 R.\n* note\n  05 A PIC X(3). *> a note\n  05 B, PIC IS S9(5); USAGE IS COMPUTATIONAL-3.',
    oneLine: `01 REC. 05 A PIC X(3).${' '.repeat(70)}05 B PIC S9(5) PACKED-DECIMAL.`,
    long: fixed(' 01 REC.', ' 05 A PIC XXX.', ` 05 B PIC S9(5)${' '.repeat(60)}COMP-3.`),
    directive: '       >>SOURCE FORMAT IS FREE\n01 REC. 05 A PIC XXX. 05 B PIC S9(5) COMP-3.',
    noLevelOne: fixed(' 10 A PIC XXX.', ' EJECT', 'D 10 DEBUG PIC X.', ' 07 B PIC S9(5) COMP-3.'),
    split: fixed(' 01 REC. 05 A PIC XXX. 05 B PIC S9(5) CO', '-    MP-3.'),
    dclgen: fixed(
      ' EXEC SQL DECLARE T TABLE (A CHAR(3), B DECIMAL(5, 0))',
      ' END-EXEC.',
      ' 01 R. 5 A PIC XXX. 5 B PIC S9(5) COMP-3.',
    ),
  };
  for (const [name, text] of Object.entries(ways)) assert.equal(layoutOf(text).toUpperCase(), 'A@0+3 B@3+3', name);
});

test('a continued literal runs to column 72', () => {
  assert.equal(written(fixed(" 01 A PIC X(50) VALUE 'IT''S", "-    'END'.")), `${"IT'S".padEnd(42)}END     `);
});

test('a clause past column 72 that may or may not count is refused until a flag tells', () => {
  const text = fixed(`${' 01 A PIC 9(5)'.padEnd(66)}COMP-3`, '     .');
  refuses(text, /main.cpy:1: the text past column 72/);
  assert.equal(layoutOf(text, { sourceFormat: 'fixed' }), 'A@0+5');
  assert.equal(layoutOf(text, { sourceFormat: 'variable' }), 'A@0+3');
});

test('COPY finds its member, and REPLACING changes words, tags and parts of words', () => {
  const files = {
    'main.cpy': `01 REC.
      COPY PART REPLACING ==:PFX:== BY ==IN== ==:LEN:== BY ==2==.
      COPY 'part' REPLACING ==:PFX:-A== BY ==OUT== ==X(:LEN:)== BY ==9(4) COMP==.
      COPY DEEP OF LIB REPLACING LEADING ==OLD-== BY ==NEW-== OLD BY YOUNG.`,
    'Part.CPY': fixed(' 05 :PFX:-A PIC X(:LEN:).'),
    'inc/lib/deep.cbl': '05 OLD-B PIC X. COPY LAST.',
    'inc/LAST': '05 OLD PIC X.',
  };
  assert.equal(layoutOf(files, { copyPath: ['inc'] }), 'IN-A@0+2 OUT@2+2 NEW-B@4+1 YOUNG@5+1');
  refuses(files, /main.cpy:4: COPY 'DEEP' is not in .*--copy-path/);
  assert.deepEqual(loaded('01 :P:-REC. 05 :P:-A PIC X. 05 :P:-B PIC X.', latin1).read('xy'), { a: 'x', b: 'y' });
  refuses({ 'main.cpy': '01 R.\nCOPY B.', 'b.cpy': '\n\n05 A PIC Q.' }, /b.cpy:3: the picture 'Q'/);
});

test('circles and bombs of COPY are refused', () => {
  refuses(
    { 'a.cpy': '01 R. COPY B.', 'b.cpy': 'COPY A.' },
    /b.cpy:1: COPY goes in a circle: .*a.cpy > .*b.cpy > .*a.cpy/,
  );
  const doubling = Array.from({ length: 40 }, (_, at) => [`c${at}.cpy`, `COPY C${at + 1}. COPY C${at + 1}.`]);
  refuses({ ...Object.fromEntries(doubling), 'c40.cpy': '05 A PIC X.' }, /COPY brings in more than/);
});

test('sizes follow IBM Enterprise COBOL', () => {
  for (const [clauses, size] of Object.entries({
    'PIC S9 COMP': 2,
    'PIC 9(5) COMP-5': 4,
    'PIC S9(8)V99 BINARY': 8,
    'PIC 9(4)PPP COMP-4': 2,
    'PIC SVPP9(4) COMP-3': 3,
    'PIC S99 SIGN TRAILING SEPARATE': 3,
    'COMP-1': 4,
    'USAGE COMP-2': 8,
    POINTER: 4,
    'USAGE IS INDEX': 4,
    'USAGE PROCEDURE-POINTER': 8,
    'PIC N(3)': 6,
    'PIC S9(3) USAGE NATIONAL SIGN LEADING SEPARATE': 8,
    'PIC G(2) DISPLAY-1': 4,
    'PIC $$,$$9.99DB': 11,
    'PIC ZZ9V99': 5,
    'PIC +9.99E+99': 9,
    'PIC XXBXX/0': 7,
    'PIC X OCCURS 3 ASCENDING KEY IS A INDEXED BY I J': 3,
  })) {
    const { report, write } = loaded(`01 R. 05 A ${clauses}.`);
    assert.deepEqual([report.records[0].bytes, write({}).length], [size, size], clauses);
  }
});

test('SYNC puts slack before the groups that start with the field, and pads each item of a table', () => {
  assert.equal(
    layoutOf('01 R. 5 A PIC X. 5 G. 9 B PIC 9(18) COMP SYNC. 5 C COMP-2 SYNC. 5 D PIC 9 SYNC.'),
    'A@0+1 G@4+8 B@4+8 C@16+8 D@24+1',
  );
  assert.equal(
    layoutOf('01 R. 5 A PIC X. 5 G OCCURS 2. 9 B PIC X. 9 C PIC 9(5) COMP SYNC. 9 D PIC XXX. 5 E PIC X.'),
    'A@0+1 G@1+24 B@1+1 C@4+4 D@8+3 E@25+1',
  );
  assert.equal(layoutOf('01 R SYNC. 5 A PIC X. 5 B PIC 9 COMP.'), 'A@0+1 B@2+2');
});

test('uneven levels, reserved words, twins, unnamed items and levels 66, 77 and 78 find their place', () => {
  const text = `77 LOOSE PIC X. 78 TWO VALUE 2.
    01 RECORD. 10 ADDRESS. 20 VALUE PIC X. 15 SIGN PIC X. 05 PIC X. 05 COMP PIC X(TWO). 05 THEN PIC X. 05 THEN PIC X.
      05 FILLER. 09 1ST PIC X. 66 BOTH RENAMES SIGN OF ADDRESS THRU COMP.`;
  const { read, report } = loaded(text, latin1);
  assert.deepEqual(read('ab cdefg'), {
    address: { value: 'a', sign: 'b' },
    comp: 'cd',
    thenField: 'e',
    thenField2: 'f',
    _1st: 'g',
  });
  assert.deepEqual(report.records[0].fields.at(-1), { name: 'BOTH', offset: 1, bytes: 4 });
  assert.match(report.warnings.join(), /main.cpy:1: LOOSE is a level 77/);
});

test('DEPENDING ON is compact or padded, nested, and counted from another group', () => {
  const text = `01 R. 05 H. 10 N PIC 9. 05 B. 10 H PIC X. 10 T OCCURS 1 TO 2 DEPENDING ON N OF H.
    15 M PIC 9. 15 U PIC X OCCURS 3 DEPENDING M. 05 E PIC X VALUE '.'.`;
  const value = { b: { t: [{ u: ['a', 'b'] }] } };
  assert.equal(written(text, value), '1 2ab.');
  assert.equal(written(text, value, { padded: true }), '1 2ab 0   .');
  assert.equal(imported(text).report.records[0].bytes, 11);
  assert.deepEqual(loaded('01 R. 5 T PIC X OCCURS 5 DEPENDING ON N. 77 N PIC 9.', latin1).read('ab'), {
    t: ['a', 'b'],
  });
});

test('a longer REDEFINES takes its room, and levels 88 are constants that refuse nothing', () => {
  const { read, write, KindValues, NValues } = loaded(
    `01 R. 05 KIND PIC XX. 88 GOOD VALUE 'A '. 88 BAD VALUES 'B', 'C' THRU 'F'. 88 OFF VALUE LOW-VALUES.
     05 FILLER REDEFINES KIND. 10 X PIC X. 10 Y PIC 99. 05 N PIC S9V9. 88 NONE VALUE ZERO.`,
    latin1,
  );
  assert.deepEqual(KindValues, { good: 'A', bad: ['B', { from: 'C', to: 'F' }], off: '\0\0' });
  assert.deepEqual(NValues, { none: '0.0' });
  assert.deepEqual(read('Z121A'), { kind: 'Z1', kindParts: { x: 'Z', y: 12 }, n: '1.1' });
  assert.equal(write({ kindParts: { y: 7 } }).toString(), ' 070{');
});

test('VALUE starts at the left even if JUSTIFIED, and one that does not fit is told of', () => {
  const text = "01 R. 05 A PIC XXX JUST VALUE 'a'. 05 B PIC 9 VALUE 12. 05 C PIC X VALUE 'long'.";
  assert.deepEqual([written(text), written(text, { a: 'b' })], ['a  0 ', '  b0 ']);
  assert.equal(imported(text).report.warnings.filter((line) => /the VALUE for [BC] is left out/.test(line)).length, 2);
});

test('roles and framings follow the flags, and a VALUE tells records of one size apart', () => {
  const text = "01 A. 5 OP PIC X VALUE 'a'. 01 B. 5 OP PIC X VALUE 'b'. 01 C PIC XX.";
  const roles = ({ protocol }) =>
    protocol.requests.map(({ $type, replies }) => `${$type}>${replies.map((one) => one.$type)}`);
  assert.deepEqual(roles(loaded(text)), ['A>B,C']);
  assert.deepEqual(roles(loaded(text, { reply: ['a'] })), ['B>A']);
  const both = loaded(text, { ...latin1, request: ['A', 'B'], framing: 'fixed' });
  assert.deepEqual(roles(both), ['A>C', 'B>C']);
  assert.deepEqual(both.protocol.requestReader().push(Buffer.from('ba')), [{ $type: 'B' }, { $type: 'A' }]);
  for (const [framing, hex] of Object.entries({
    length2: '000181',
    length4: '0000000181',
    rdw: '0005000081',
    'until-end': '81',
  })) {
    const { protocol, A } = loaded(text, { framing });
    assert.equal(protocol.encodeRequest(A()).toString('hex'), hex);
  }
  refuses('01 A PIC X.\n01 B PIC X.', /:2: the requests A and B cannot be told apart/, { request: ['A', 'B'] });
  assert.throws(() => imported(text, { framing: 'fixed' }), /B and C differ in size/);
  assert.throws(() => imported(text, { request: ['D'] }), /'D' is no record; there are A, B, C/);
  assert.match(imported('01 A PIC X(70000).').report.warnings[0], /so the length has four bytes/);
});

test('what cannot be laid out is refused with its line and cause', () => {
  for (const [entry, cause] of [
    ['05 A PIC X\n05 B PIC X.', /:4: a period is missing before level 05/],
    ['05 A PIC X(3', /:3: .*does not end in a period/],
    ["05 A PIC X VALUE 'a.", /:3: a literal has no closing quote/],
    ['05 A.', /:3: A has neither a picture nor fields/],
    ['05 A PIC X(0).', /:3: .*0 times/],
    ['05 A PIC 9V9V9.', /:3: .*do not go together/],
    ['05 A PIC X PIC X.', /:3: PIC repeats/],
    ['05 A PIC X COMP-3.', /:3: A is COMP-3/],
    ['05 A PIC 9(19) COMP.', /:3: .*at most 18/],
    ['05 A PIC 9 COMP-1.', /:3: .*takes no picture/],
    ['05 A PIC 9 SIGN LEADING SEPARATE.', /:3: .*needs an S/],
    ['05 A PIC X DYNAMIC LENGTH.', /:3: 'DYNAMIC' is no clause/],
    ['05 A PIC 9 OCCURS 2 INDEXED BY I COMP-9.', /:3: 'COMP-9' is no clause/],
    ['05 A PIC 1(8) USAGE BIT.', /:3: the usage 'BIT' is not supported/],
    ['10 A PIC X.', /:3: A is below N, which has a picture/],
    ['50 A PIC X.', /:3: expected a level number/],
    ['05 A REDEFINES B PIC X.', /:3: A redefines B, which is not/],
    ['05 A PIC X OCCURS 99999999999999999999.', /:3: OCCURS .* the most is 16 MiB/],
    ['05 G OCCURS 9999. 10 A PIC X OCCURS 9999.', /:3: OCCURS 9999 of G/],
    ['05 A PIC X OCCURS 5 TO 2 DEPENDING ON N.', /:3: a table cannot have/],
    ['05 A PIC X OCCURS 2 DEPENDING ON Z.', /:3: A depends on Z, which is not declared/],
    ['05 A PIC X OCCURS 2 DEPENDING ON Z. 05 Z PIC 9.', /:3: .*does not come before it/],
    ['05 N PIC 9. 05 A PIC X OCCURS 2 DEPENDING ON N.', /:3: N may be that of line 2 or 3/],
    ['05 A PIC X OCCURS 2 DEPENDING ON N. 05 B COMP-1 SYNC.', /:3: the slack bytes/],
    ['66 A RENAMES Z.', /:3: A renames Z/],
    ['>>IF BIG DEFINED', /:3: the directive/],
  ]) {
    refuses(`01 R.\n05 N PIC 9.\n${entry}`, cause);
    refuses(fixed(' 01 R.', ' 05 N PIC 9.', ...entry.split('\n').map((line) => ` ${line}`)), cause);
  }
  refuses(fixed('* Only a comment.'), /declares no record/);
});

test('text from the copybook stays text in the source', () => {
  const value = `'"\`\${x}\\*/\x1b`;
  const quoted = `'${value.replace("'", "''")}'`;
  const { source, read, write, ...names } = loaded(
    {
      'a\nthrow 1;.cpy': `01 FIELD. 05 __PROTO__ PIC X(20) VALUE ${quoted}. 88 CONSTRUCTOR VALUE ${quoted}. 01 ERROR PIC X.`,
    },
    latin1,
  );
  assert.deepEqual(read(write({})), { proto: value });
  assert.deepEqual(names.ProtoValues, { constructorValue: value });
  assert.ok(names.Field && names.ErrorRecord && !source.includes('\x1b'));
});

test('random records hold their values, and damaged ones import whole or are refused with a line', () => {
  const random = seeded(1);
  const words = [
    '.',
    'OCCURS 2',
    'REDEFINES F0N1',
    'FILLER',
    '88',
    '01',
    '07',
    'SYNC',
    'COMP',
    "VALUE 'A'",
    "'",
    '(',
    '==',
    'COPY',
    'DEPENDING ON F0N2',
    '\n',
    '',
  ];
  const outcomes = { loaded: 0, refused: 0 };
  for (let run = 0; run < 16; run++) {
    const { text, fill } = randomRecord(random, 0, { flavour: random.pick('plain', 'sync', 'varying') });
    const { read, write } = loaded(text);
    const value = fill([]);
    assert.deepEqual(narrowed(read(write(value)), value), value, text);
    for (let turn = 0; turn < Number(process.env.COPYBOOK_TURNS ?? 12); turn++) {
      const parts = text.split(/( |(?=\.\n))/);
      parts.splice(random.below(parts.length), random.below(2), ` ${random.pick(...words)} `);
      try {
        const damaged = loaded(parts.join(''));
        assert.ok(damaged.write({}).length <= damaged.report.records[0].bytes);
        outcomes.loaded++;
      } catch (error) {
        assert.match(error.message, /^Cannot import .*main.cpy:\d+: /, `${error.stack}\n${parts.join('')}`);
        outcomes.refused++;
      }
    }
  }
  assert.ok(outcomes.loaded > 10 && outcomes.refused > 10);
});

test('the example is what the importer writes', () => {
  const { source } = imported({ 'INQUIRY.cpy': readFileSync('examples/mainframe/INQUIRY.cpy') });
  assert.equal(source.replaceAll('service', 'bank'), readFileSync('examples/mainframe/bank.ts', 'utf8'));
});

test.run();
