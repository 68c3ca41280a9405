import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { narrowed, randomRecord, seeded } from '../meta-test/importers/copybook/random-copybook.js';
import { folderOf, loaded } from '../meta-test/importers/copybook/rig.js';
import { test } from '../test/support/test.js';

/** The bytes of each record after its statements have run, in one program compiled with `options`. */
function laidOut(records, options) {
  const steps = records.flatMap(({ name, statements }) => [
    ...statements,
    `MOVE FUNCTION LENGTH(${name}) TO SHOWN`,
    `DISPLAY SHOWN ${name} WITH NO ADVANCING`,
  ]);
  const program = `IDENTIFICATION DIVISION. PROGRAM-ID. LAYOUT. DATA DIVISION. WORKING-STORAGE SECTION.
    01 SHOWN PIC 9(6).\n${records.map(({ text }) => text).join('\n')}\nPROCEDURE DIVISION.\n${steps.join('\n')}\nSTOP RUN.\n`;
  const cwd = folderOf({ 'layout.cob': program });
  execFileSync('cobc', ['-x', '-free', '-w', ...options, 'layout.cob'], { cwd, timeout: 120_000 });
  let rest = execFileSync('./layout', { cwd, timeout: 120_000 });
  return records.map(() => {
    const end = 6 + Number(rest.toString('latin1', 0, 6));
    const bytes = rest.subarray(6, end);
    rest = rest.subarray(end);
    return bytes;
  });
}

const ibm = ['-std=ibm', '-fodoslide'];
const setUps = [
  ['IBM sizes and signs', [...ibm, '-fsign=EBCDIC'], { codePage: 'latin1' }, ['plain', 'varying']],
  ['--ascii', ibm, { ascii: true }, ['plain', 'varying', 'sync']],
  ['--ascii with the defaults of GnuCOBOL', [], { ascii: true, binarySize: '1-2-4-8' }, ['plain', 'sync']],
  [
    '--ascii with the smallest little-endian COMP',
    ['-fbinary-size=1--8', '-fbinary-byteorder=native'],
    { ascii: true, binarySize: '1--8', littleEndianComp: true },
    ['plain'],
  ],
];

for (const [seed, [title, options, flags, flavours]] of setUps.entries()) {
  test(`random records read and write as GnuCOBOL lays them out: ${title}`, () => {
    const random = seeded(seed + Number(process.env.COPYBOOK_SEED ?? 1));
    const records = Array.from({ length: 30 }, (_, id) => {
      const record = randomRecord(random, id, {
        native: flags.ascii,
        smallest: flags.binarySize === '1--8',
        flavour: flavours[id % flavours.length],
      });
      const statements = [];
      return { ...record, statements, value: record.fill(statements) };
    });
    for (const [at, bytes] of laidOut(records, options).entries()) {
      const { text, value } = records[at];
      try {
        const { read, write } = loaded(text, flags);
        assert.deepEqual(narrowed(read(bytes), value), value);
        assert.deepEqual(write(read(bytes)), bytes);
        assert.equal(write(value).length, bytes.length);
        // What slack bytes and fillers hold in a fresh record is up to the compiler.
        if (!/SYNC|^\d+ (FILLER )?PIC/m.test(text)) assert.deepEqual(write(value), bytes);
      } catch (cause) {
        throw new Error(`${text}${bytes.toString('hex')}\n${cause.message}`, { cause });
      }
    }
  });
}

test('a record with no field given is the one that GnuCOBOL starts with', () => {
  const text = `01 FRESH.
    05 CODE-A PIC X(6) VALUE 'IT''S'.
    05 FILLER PIC X(3) VALUE ALL '-'.
    05 FILLER PIC 9(3) VALUE 7.
    05 PLAIN PIC X(2).
    05 MONEY PIC S9(5)V99 COMP-3 VALUE -12.5.
    05 RATE PIC SV999 VALUE -.125.
    05 TALLY-A PIC S9(9) COMP VALUE +720.
    05 UNSET PIC 9(4).
    05 RAW PIC X(2) VALUE X'00FF'.
    05 LOWS PIC X(2) VALUE LOW-VALUES.
    05 DAYS VALUE 'MONTUE'. 10 DAY-A PIC X(3) OCCURS 2.
    05 EMPTY VALUE SPACES. 10 AMOUNT PIC 9(3). 10 NOTE-A PIC X.
    05 STAMP PIC X(4) VALUE '1224'.
    05 FILLER REDEFINES STAMP. 10 MONTH-A PIC 99. 10 DAY-B PIC 99.
    05 ROW-A OCCURS 2. 10 MARK PIC X VALUE '*'. 10 SUM-A PIC S9(3) COMP-3.
    05 PLACE USAGE POINTER.
    05 SLOT USAGE BINARY-LONG.
    05 SHARED COMP-3. 10 ONE PIC 9(2). 10 TWO PIC S9(4).
    05 SIGNS SIGN LEADING SEPARATE. 10 THREE PIC S9(2). 10 FOUR PIC 9.`;
  const [bytes] = laidOut([{ name: 'FRESH', text, statements: [] }], ['-fbinary-size=2-4-8']);
  assert.equal(loaded(text, { ascii: true }).write({}).toString('hex'), bytes.toString('hex'));
});

test.run();
