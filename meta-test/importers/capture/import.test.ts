import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { gzipSync } from 'node:zlib';
import { field, framing, withFake } from 'wirefake';
import { iso8583 } from 'wirefake/iso8583';
import { hex, RawClient } from '../../../test/support/raw-client.js';
import { test } from '../../../test/support/test.js';
import { imported, played } from './import-rig.js';
import { bytesOf, captureOf, exchanges, tcp, udp } from './make-capture.js';

const replays = async (fake, ...scripts) => assert.deepEqual(await played(fake, ...scripts), scripts);
const framed = (...parts) => {
  const body = Buffer.concat(parts.map(bytesOf));
  return Buffer.concat([Buffer.of(body.length >> 8, body.length & 255), body]);
};
const ebcdic = (text) => field.text(text.length, { encoding: 'cp037' }).encode(text);
const u32 = (value) => field.u32be.encode(value);
const noise = (seed, size) => createHash('shake256', { outputLength: size }).update(`${seed}`).digest();

const balance = (id, account, name) => [
  framed(hex('01'), u32(id), hex(account)),
  framed(hex('81'), u32(id), ebcdic(name)),
];
const rename = (id) => [framed(hex('02'), u32(id), 'NEW NAME'), framed(hex('82'), u32(id))];
const bank = exchanges(...balance(1, '0107', 'ADA'.padEnd(9)), ...rename(2), ...balance(3, '0119', 'GRACE HOPPER'));

test('a length, the types, an echoed id and runs of text are inferred, and other ids come back', async () => {
  const { report, source, lines, fake } = await imported(tcp(bank));
  assert.deepEqual(
    { ...report, runnersUp: undefined },
    {
      port: 7070,
      framing: 'a 2-byte big-endian length that counts the bytes after it',
      requests: 3,
      warnings: [],
      runnersUp: undefined,
    },
  );
  assert.match(
    lines.join('\n'),
    /Runners-up +a 1-byte length at offset 1.*Requests +Request01 \(2\), Request02 \(1\)/s,
  );
  assert.match(
    source,
    /Reply81 = .*id: field.echo\(field.u32be\),\s+text5: field.text\('rest', { encoding: 'cp037' }\)/s,
  );
  assert.match(source, /Request02 = .*text5: field.text\(8\)/s);
  await replays(await fake(), exchanges(...balance(0xfedcba98, '0119', 'GRACE HOPPER'), ...rename(0)));
  await assert.rejects(played(await fake(), exchanges(...balance(1, '0108', 'X'))), /TAPE_MISS|no recording/i);
});

test('the tape goes on working as fields and types are renamed and split', async () => {
  const { fake } = await imported(tcp(bank));
  const refined = await fake((text) =>
    text
      .replace('bytes5: field.bytes(2)', 'branch: field.u8, account: field.u8')
      .replaceAll('Request01', 'GetName')
      .replaceAll('text5', 'name'),
  );
  await replays(refined, exchanges(...balance(77, '0107', 'ADA'.padEnd(9))));
  const reply = await withFake(refined, (ctx) => ctx.call({ $type: 'GetName', id: 5, branch: 1, account: 0x19 }));
  assert.deepEqual({ ...reply }, { $type: 'Reply81', id: 5, name: 'GRACE HOPPER' });
});

test('replies that overtake each other are paired by their ids, and a push is kept as one', async () => {
  const [one, two, three] = [
    balance(1, '0001', 'FIRST'),
    balance(2, '0002', 'SECOND'),
    balance(3, '0003', 'THE THIRD'),
  ];
  const push = framed(hex('90 ffffffff 01'));
  const { fake, lines } = await imported(
    tcp(
      exchanges(
        Buffer.concat([one[0], two[0]]),
        Buffer.concat([two[1], one[1]]),
        three[0],
        Buffer.concat([three[1], push]),
      ),
    ),
  );
  assert.match(lines.join('\n'), /Pushes +Push90 \(1\)/);
  await replays(await fake(), [
    ...exchanges(...balance(9, '0002', 'SECOND'), ...balance(8, '0003', 'THE THIRD')),
    ['server', push],
  ]);
});

test('ids in text come back at any width', async () => {
  const rpc = (id, method, result) => [`{"id":${id},"method":"${method}"}\n`, `{"result":${result},"id":${id}}\n`];
  const json = await imported(tcp(exchanges(...rpc(9, 'ping', 1), ...rpc(10, 'get', 22), ...rpc(11, 'stop', 333))));
  assert.match(json.source, /RequestPing = message.custom/);
  await replays(await json.fake(), exchanges(...rpc(123_456, 'get', 22), ...rpc(0, 'ping', 1)));

  const tagged = (tag, verb, more = '') => [`${tag} ${verb}\r\n`, `${more}${tag} OK ${verb}\r\n`];
  const imap = await imported(
    tcp(exchanges(...tagged('A1', 'NOOP'), ...tagged('A2', 'LIST x', '* LIST y\r\n'), ...tagged('A3', 'LOGOUT'))),
  );
  await replays(await imap.fake(), exchanges(...tagged('zz100', 'LIST x', '* LIST y\r\n')));
});

test('an account that the reply repeats is not taken for an id', async () => {
  const asks = (account, amount) => [`BAL ${account}\r\n`, `${account} ${amount}\r\n`];
  const { fake } = await imported(tcp(exchanges(...asks(1, 500), ...asks(2, 70), ...asks(3, 9))));
  await replays(await fake(), exchanges(...asks(3, 9), ...asks(1, 500)));
});

const mail = (user, answer) => [
  ['server', '220 hello\r\n'],
  ...exchanges(
    'EHLO me\r\n',
    '250-one\r\n250 two\r\n',
    `USER ${user}\r\n`,
    '331 more\r\n',
    'PASS open-sesame\r\n',
    '230 in\r\n',
  ),
  ...exchanges('DATA\r\n', '354 on\r\n', 'Subject: x\r\n\r\nsome words\r\n.\r\n', answer, 'QUIT\r\n', '221 bye\r\n'),
];

test('greetings, several replies, closes and the answers of each connection are kept', async () => {
  const scripts = [mail('ann', '250 kept\r\n'), mail('bob', '552 full\r\n')];
  const { fake, report } = await imported(
    scripts.flatMap((script, at) => tcp(script, { clientPort: 50_000 + at, closedBy: 'server' })),
  );
  assert.match(report.framing, /CR LF/);
  await replays(await fake(), ...scripts.toReversed());
  await withFake(await fake(), async (ctx) => {
    const client = await RawClient.connect(ctx);
    await client.write(Buffer.from('QUIT\r\n'));
    await once(client.socket, 'end');
  });
});

test('a password is warned of, and --redact keeps it out of both files', async () => {
  const resp = (...words) => `*${words.length}\r\n${words.map((word) => `$${word.length}\r\n${word}\r\n`).join('')}`;
  const logins = [
    (secret) => exchanges('USER ann\r\n', '331 more\r\n', `PASS ${secret}\r\n`, '230 in\r\n'),
    (secret) =>
      exchanges(`{"id":1,"password":"${secret}"}\n`, '{"id":1}\n', '{"id":2,"get":true}\n', '{"id":2,"is":7}\n'),
    (secret) => exchanges(resp('AUTH', secret), '+OK\r\n', resp('GET', 'k'), '$1\r\nv\r\n'),
  ];
  for (const login of logins) {
    const open = await imported(tcp(login('open-sesame')));
    assert.match(open.warned, /looks like a password.*--redact password/);
    assert.doesNotMatch([open.warned, ...open.lines].join(), /open-sesame/);
    const { source, tape, warned, fake } = await imported(tcp(login('open-sesame')), { redact: ['password'] });
    assert.doesNotMatch(
      source + tape + warned,
      new RegExp(`open-sesame|${Buffer.from('open-sesame').toString('hex')}|looks like`),
    );
    await replays(await fake(), login('another'));
  }
  await assert.rejects(imported(tcp(bank), { redact: ['pin'] }), /--redact names 'pin'.*bytes5/s);
});

test('with no framing the turns are replayed, however they arrive, and that is said', async () => {
  const script = exchanges(...[9, 31, 700, 5, 23, 90].map((size) => noise(size, size)));
  const { report, warned, fake } = await imported(tcp([['server', noise(1, 4)], ...script]));
  assert.deepEqual([report.framing, report.requests], [null, 3]);
  assert.match(warned, /No framing fits.*turn by turn/);
  const inParts = script.flatMap(([from, bytes]) => [
    [from, bytes.subarray(0, 3)],
    [from, bytes.subarray(3)],
  ]);
  await replays(await fake(), [['server', noise(1, 4)], ...inParts]);
  await assert.rejects(played(await fake(), [['server', noise(1, 4)], ...exchanges('other', 'x')]), /tape/i);
});

test('lines that are only parts of a request are not taken for requests', async () => {
  const [get, del] = ['GET', 'DEL'].map((verb) => `*2\r\n$3\r\n${verb}\r\n$1\r\nk\r\n`);
  const { fake } = await imported(tcp(exchanges(get, '$1\r\nv\r\n', del, ':1\r\n')));
  await replays(await fake(), exchanges(del, ':1\r\n', get, '$1\r\nv\r\n'));
});

test('a capture that starts in the middle of a frame, has a gap and is cut off gives its whole exchanges alone', async () => {
  const all = Array.from({ length: 8 }, (_, at) =>
    balance(at + 1, `0${at}${'77'.repeat(at)}`, `NAME ${'X'.repeat(at * 3)}`),
  );
  const segments = tcp(exchanges(...all.flat()), { closedBy: null }).slice(4);
  segments[0] = { ...segments[0], seq: segments[0].seq + 4, payload: segments[0].payload.subarray(4) };
  const { fake, warned, report, source } = await imported(
    captureOf(segments.filter((_, at) => at !== 6)).subarray(0, -5),
  );
  assert.match(report.framing, /^a 2-byte big-endian length/);
  assert.match(warned, /cut off.*gap.*leaves out 2 requests/s);
  assert.doesNotMatch(source, /pushes/);
  await replays(await fake(), exchanges(...[1, 2, 4, 5, 6].flatMap((at) => all[at])));
  for (const at of [0, 3, 7]) await assert.rejects(played(await fake(), exchanges(...all[at])), /tape/i);
});

test('datagrams are messages, and a random id comes back', async () => {
  const lookUp = (id, name, last) => [
    Buffer.concat([id, hex('0100'), bytesOf(name)]),
    Buffer.concat([id, hex('8180'), Buffer.of(10, last)]),
  ];
  const { fake } = await imported(
    udp(exchanges(...['one.test', 'two.test', 'three.test'].flatMap((name, at) => lookUp(noise(at, 2), name, at)))),
  );
  await withFake(await fake(), async (ctx) => {
    const socket = createSocket('udp4');
    const [question, answer] = lookUp(hex('beef'), 'two.test', 1);
    socket.send(question, ctx.port, ctx.host);
    assert.deepEqual((await once(socket, 'message'))[0], answer);
    socket.close();
  });
});

test('Modbus and HL7 are recognised, and answer with the ids of the live request', async () => {
  const read = (id) => exchanges(hex(`${id} 0000 0006 01 03 006b 0001`), hex(`${id} 0000 0005 01 03 02 022b`));
  const modbus = await imported(tcp(read('0001'), { port: 1502 }));
  assert.match(modbus.source, /protocol = modbusTcp;/);
  await replays(await modbus.fake(), read('beef'));
  assert.match(
    (await imported(tcp(exchanges(hex('01 03 0000 0001 840a'), hex('01 03 02 0001 7984'))))).source,
    /modbusRtu/,
  );

  const admit = (id, time) =>
    exchanges(
      `\x0bMSH|^~\\&|A|B|C|D|${time}||ADT^A01|${id}|P|2.5\rPID|1||7\r\x1c\r`,
      `\x0bMSH|^~\\&|C|D|A|B|2026||ACK|9|P|2.5\rMSA|AA|${id}\r\x1c\r`,
    );
  await replays(await (await imported(tcp(admit('M1', '20260101')))).fake(), admit('other', '20270202'));
});

test('ISO 8583 is recognised with its dialect', async () => {
  const dialects = [
    {},
    { encoding: 'cp037', framing: framing.lengthPrefixed({ length: field.u32be }) },
    { numbers: 'bcd', tpdu: true },
    { bitmap: 'hex', header: 'ans 12', framing: framing.lengthPrefixed({ length: field.digits(4) }) },
  ];
  for (const options of dialects) {
    const host = iso8583(options);
    const pay = (trace, more = {}) => {
      const lead = {
        ...(options.tpdu && { tpdu: { id: 0x60, destination: 1, source: 2 } }),
        ...(options.header && { header: 'ISO016000050' }),
      };
      const request = host.IsoRequest({
        ...lead,
        mti: '0200',
        2: '411111111111111',
        4: '000000001250',
        11: trace,
        41: 'TERM0001',
        ...more,
      });
      return [host.encodeRequest(request), host.encodeReply(host.IsoResponse({ 39: '00' }), request)];
    };
    const { source, fake, warned } = await imported(tcp(exchanges(...pay('000001'), ...pay('000002', { 48: 'more' }))));
    assert.match(source, /protocol = iso8583\(/);
    assert.match(warned, /--redact 2/);
    await replays(await fake(), exchanges(...pay('987654')));
  }
});

test('HTTP gets a route for each path, and a real client gets the captured responses', async () => {
  const zipped = gzipSync('{"id":7}');
  const head = 'Host: api.test\r\nAccept: */*\r\nAccept-Language: *\r\nAuthorization: Bearer top-secret\r\n';
  const script = exchanges(
    `GET /users/7?full=1 HTTP/1.1\r\n${head}\r\n`,
    Buffer.concat([
      bytesOf(
        `HTTP/1.1 200 OK\r\nContent-Type: application/json\r\nContent-Encoding: gzip\r\nContent-Length: ${zipped.length}\r\n\r\n`,
      ),
      zipped,
    ]),
    `POST /notes HTTP/1.1\r\n${head}Content-Type: text/plain\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nhi\r\n0\r\n\r\n`,
    'HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 201 Created\r\nContent-Type: text/plain\r\n\r\nup to the close',
  );
  const { fake, source, tape, report } = await imported(tcp(script, { closedBy: 'server' }));
  assert.match(source, /route\('GetUsersById', 'GET \/users\/:id'\)/);
  assert.doesNotMatch(tape, /top-secret/);
  assert.deepEqual(report.warnings, []);
  await withFake(await fake(), async ({ url }) => {
    const headers = { authorization: 'Bearer mine' };
    assert.deepEqual(await (await fetch(`${url}/users/7?full=1`, { headers })).json(), { id: 7 });
    const posted = await fetch(`${url}/notes`, {
      method: 'POST',
      headers: { ...headers, 'content-type': 'text/plain' },
      body: 'hi',
    });
    assert.deepEqual([posted.status, await posted.text()], [201, 'up to the close']);
  });
});

const pingModule = (exports) => `
import { defineFake, defineProtocol, field, framing, message } from 'wirefake';
const op = (code) => field.constant(field.u8, code);
const Pong = message('Pong', { op: op(0x81), id: field.echo(field.u8), value: field.u8 });
const Ping = message('Ping', { op: op(0x01), id: field.u8 }, { replies: [Pong] });
const ping = defineProtocol({ name: 'ping', framing: framing.lengthPrefixed({ length: field.u8 }), requests: [Ping] });
${exports}`;

test("the user's declaration comes first, what it lacks is kept as bytes, and one that does not fit is refused", async () => {
  const script = exchanges(hex('02 01 07'), hex('03 81 07 0a'), hex('02 55 66'), hex('01 77'));
  for (const exports of ['export { ping };', 'export default defineFake(ping, () => {});']) {
    const { fake, warned } = await imported(tcp(script), { ignore: ['id'] }, pingModule(exports));
    assert.match(warned, /does not fit 2 frames, which the tape keeps as bytes/);
    await replays(await fake(), [...exchanges(hex('02 01 09'), hex('03 81 09 0a')), ...script.slice(2)]);
  }
  await assert.rejects(
    imported(tcp(bank), {}, pingModule('export { ping };')),
    /no message on port 7070 fits .*mine.ts/,
  );
  await assert.rejects(imported(tcp(bank), { protocol: 'hl7' }), /no message on port 7070 fits hl7/);
});

test('bytes that look like code stay data in the source', async () => {
  const evil = `'\`\${process.exit(9)}\\*/\x1b[2J\u2028/`;
  const scripts = [
    exchanges(Buffer.from(evil), 'x', Buffer.from(`${evil}\n';process.exit(9)//`), 'yy'),
    ...[`{"method":"a/b","*/id":N}\n`].map((line) =>
      exchanges(...[1, 1, 2, 2, 3, 3].map((id) => line.replace('N', id))),
    ),
    exchanges("GET /'+process.exit(9)+'/*/:a/{b} HTTP/1.1\r\nHost: a\r\n\r\n", 'HTTP/1.1 204 No\r\n\r\n'),
  ];
  for (const script of scripts) {
    const { fake, source } = await imported(tcp(script));
    assert.doesNotMatch(source, /[^\n -~…]/);
    assert.equal((await fake()).$fake, true);
  }
});

test.run();
