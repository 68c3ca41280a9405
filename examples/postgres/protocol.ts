import { defineProtocol, field, framing, message } from 'wirefake';

// PostgreSQL: an opening with its own framing, a switch to TLS, terminated lists, and lengths that count themselves.

const { i16be, i32be, u8 } = field;
const name = field.cstring({ encoding: 'utf8' });
const type = (letter: string) => field.constant(field.text(1), letter);
const cells = field.array(field.text({ prefix: i32be, null: -1 }, { encoding: 'utf8' }), i16be);
const formats = field.array(i16be, i16be);

export const TlsAccepted = message('TlsAccepted', { type: type('S') });
export const TlsRefused = message('TlsRefused', { type: type('N') });
export const Authenticated = message('Authenticated', { type: type('R'), method: field.constant(i32be, 0) });
export const AskPassword = message('AskPassword', { type: type('R'), method: field.constant(i32be, 3) });
export const Ready = message('Ready', {
  type: type('Z'),
  status: field.enum(field.text(1), { idle: 'I', open: 'T', failed: 'E' }),
});
export const Parsed = message('Parsed', { type: type('1') });
export const Bound = message('Bound', { type: type('2') });
export const NoData = message('NoData', { type: type('n') });
export const Row = message('Row', { type: type('D'), cells });
export const Complete = message('Complete', { type: type('C'), tag: name });

const column = field.struct({ name, origin: field.filler(6), typeId: i32be, sizeAndFormat: field.filler(8) });
export const Columns = message('Columns', { type: type('T'), columns: field.array(column, i16be) });

const report = field.tagged(
  field.text(1),
  { severity: ['S', name], code: ['C', name], message: ['M', name] },
  { other: name },
);
export const Failed = message('Failed', { type: type('E'), report: field.between('', report, '\0') });

const settings = field.array(field.struct({ key: name, value: name }), { until: '\0' });
const signedIn = [Authenticated, Ready, Failed];

export const AskTls = message(
  'AskTls',
  { code: field.constant(i32be, 80877103) },
  { replies: [TlsAccepted, TlsRefused] },
);
export const Startup = message(
  'Startup',
  { version: field.constant(i32be, 0x30000), settings },
  { replies: [AskPassword, ...signedIn] },
);
export const Password = message('Password', { type: type('p'), password: name }, { replies: signedIn });
export const Query = message(
  'Query',
  { type: type('Q'), sql: name },
  { replies: [Columns, Row, Complete, Failed, Ready] },
);
export const Terminate = message('Terminate', { type: type('X') });

// A query with parameters comes as these five.
export const Parse = message(
  'Parse',
  { type: type('P'), statement: name, sql: name, typeIds: field.array(i32be, i16be) },
  { replies: [Parsed, Failed] },
);
export const Bind = message(
  'Bind',
  { type: type('B'), portal: name, statement: name, formats, values: cells, resultFormats: formats },
  { replies: [Bound, Failed] },
);
export const Describe = message('Describe', { type: type('D'), what: u8, name }, { replies: [Columns, NoData] });
export const Execute = message(
  'Execute',
  { type: type('E'), portal: name, maxRows: i32be },
  { replies: [Row, Complete, Failed] },
);
export const Sync = message('Sync', { type: type('S') }, { replies: [Ready] });

export const postgres = defineProtocol({
  name: 'postgres',
  framing: { requests: framing.lengthPrefixed({ length: i32be, counts: 'itself' }), replies: framing.fixed(1) },
  requests: [AskTls, Startup],
  phases: {
    session: {
      framing: framing.lengthPrefixed({ offset: 1, length: i32be, counts: 'itself' }),
      requests: [Password, Query, Parse, Bind, Describe, Execute, Sync, Terminate],
    },
  },
  transitions: [
    { after: TlsAccepted, tls: true },
    { after: Startup, phase: 'session' },
  ],
});
