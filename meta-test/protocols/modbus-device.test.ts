import assert from 'node:assert/strict';
import { beExpect, defineProtocol, field, framing, implement, message, withFake } from 'wirefake';
import { iso8583 } from 'wirefake/iso8583';
import * as modbus from 'wirefake/modbus';
import { hex, RawClient } from '../../test/support/raw-client.js';
import { test } from '../../test/support/test.js';
import { fuzzProtocol } from '../support/fuzz.js';

const { modbusTcp, modbusRtu, modbusDevice } = modbus;
const crc = framing.checked(framing.untilEnd(), { checksum: 'crc16-modbus' });
const tcp = (pdu, unit = 17) => Buffer.concat([hex('0000 0000 00'), Buffer.of(hex(pdu).length + 1, unit), hex(pdu)]);
const rtu = (pdu, unit = 17) => crc.write(Buffer.concat([Buffer.of(unit), hex(pdu)]));
const ascii = (text) => Buffer.from(text).toString('hex');

/** Sends each PDU on one connection, and checks its reply. A row without one must get none, so the last needs one. */
async function converse(ctx, frame, rows) {
  const client = await RawClient.connect(ctx);
  for (const [asked, answered, unit] of rows) {
    await client.write(frame(asked, unit));
    if (answered) assert.deepEqual(await client.read(frame(answered, unit).length), frame(answered, unit), asked);
  }
  client.socket.end();
}

const units = {
  17: {
    coils: [true, false],
    holdingRegisters: { 3: [0xfe, 0x12], 14: [0, 0], 1246: [2, 0x01b8, 0x1284], 2000: 32 },
    files: { 3: { 9: [0x33cd, 0x40] }, 4: { 1: [0x0dfe, 0x20], 7: [0, 0, 0] } },
    identification: { 0: 'A', 1: 'B', 2: 'C', 128: 'x'.repeat(240) },
  },
  18: {},
};

// Functions 8, 20, 21, 22 and 24 are the examples of the Modbus Application Protocol Specification.
const answered = [
  ['07', '07 00'],
  ['08 0000 a537', '08 0000 a537'],
  ['08 0000 0001 0002 0003', '08 0000 0001 0002 0003'],
  ['0b', '0b 0000 0003'],
  ['0c', '0c 06 0000 0003 0005'],
  ['11', '11 03 11 ff 42'],
  ['14 0e 06 0004 0001 0002 06 0003 0009 0002', '14 0c 05 06 0dfe 0020 05 06 33cd 0040'],
  ['15 0d 06 0004 0007 0003 06af 04be 100d', '15 0d 06 0004 0007 0003 06af 04be 100d'],
  ['14 07 06 0004 0008 0001', '14 04 03 06 04be'],
  ['16 0004 00f2 0025', '16 0004 00f2 0025'],
  ['17 0003 0002 000e 0002 04 00ff 00ff', '17 04 00fe 0017'],
  ['17 000e 0002 000f 0001 02 0007', '17 04 00ff 0007'],
  ['18 04de', '18 0006 0002 01b8 1284'],
  ['2b 0e 01 00', '2b 0e 01 83 00 00 03 00 01 41 01 01 42 02 01 43'],
  ['2b 0e 03 01', '2b 0e 03 83 ff 80 02 01 01 42 02 01 43'],
  ['2b 0e 03 80', `2b 0e 03 83 00 00 01 80 f0 ${ascii('x'.repeat(240))}`],
  ['2b 0e 04 02', '2b 0e 04 83 00 00 01 02 01 43'],
];

const refused = [
  ['41 0000', 'c1 01'],
  ['2b 0d 00', 'ab 01'],
  ['08 0005 0000', '88 01'],
  ['83 02', '83 01'],
  ['01 0001 0002', '81 02'],
  ['02 ffff 0002', '82 02'],
  ['10 0004 0002 04 0001 0001', '90 02'],
  ['17 0000 0001 0004 0001 02 0001', '97 02'],
  ['14 07 05 0004 0001 0001', '94 02'],
  ['15 12 06 0004 0001 0001 0001 06 0009 0000 0001 0001', '95 02'],
  ['2b 0e 04 09', 'ab 02'],
  ['01 0000 07d1', '81 03'],
  ['03 0003 0000', '83 03'],
  ['04 ffff 007e', '84 03'],
  ['05 0000 0001', '85 03'],
  ['0f 0000 0009 01 ff', '8f 03'],
  ['17 0003 0001 0003 0002 02 0001', '97 03'],
  ['18 07d0', '98 03'],
  ['08 000b 0001', '88 03'],
  ['2b 0e 05 00', 'ab 03'],
];

for (const [protocol, frame] of [
  [modbusTcp, tcp],
  [modbusRtu, rtu],
]) {
  test(`${protocol.name}: a device answers and refuses as the specification says, on one connection`, () =>
    withFake(protocol, async (ctx) => {
      const memory = modbusDevice(ctx, { units }).unit(17);
      await converse(ctx, frame, [...answered, ...refused, ['08 000d 0000', '08 000d 0014']]);
      assert.deepEqual([memory.holdingRegisters.get(4), memory.file(4).get(1)], [0x17, 0x0dfe]);
    }));

  test(`${protocol.name}: every frame reads the same whole, joined and byte by byte, and is written back`, () => {
    for (const [side, reader, write] of [
      [0, () => protocol.requestReader(), protocol.encodeRequest],
      [1, () => protocol.replyReader(), protocol.encodeReply],
    ]) {
      const frames = [...answered, ['41 0102', '41 03'], ['03 0000 0001', '83 0c']].map((row) => frame(row[side]));
      const messages = reader().push(Buffer.concat(frames));
      assert.deepEqual(
        messages.map((one) => write(one)),
        frames,
      );
      const slow = reader();
      assert.deepEqual(
        [...Buffer.concat(frames)].flatMap((byte) => slow.push(Buffer.of(byte))),
        messages,
      );
    }
    assert.ok(
      fuzzProtocol(
        protocol,
        answered.flat().map((pdu) => frame(pdu)),
        { runs: 500 },
      ).values > 0,
    );
  });

  test(`${protocol.name}: a broadcast reaches every unit unanswered, and a unit can be told to only listen`, () =>
    withFake(protocol, async (ctx) => {
      modbusDevice(ctx, { units });
      await converse(ctx, frame, [
        ['06 0003 0009', '', 0],
        ['03 0003 0001', '', 0],
        ['08 0004 0000', '', 18],
        ['06 0003 0001', '', 18],
        ['08 0001 0000', '', 18],
        ['03 0003 0001', protocol === modbusTcp ? '83 0b' : '', 19],
        ['03 0003 0001', '03 02 0009', 17],
        ['03 0003 0001', '03 02 0009', 18],
      ]);
    }));
}

test('with no units given, unit 0 is a unit under TCP and a broadcast under RTU', async () => {
  for (const [protocol, frame, echo, value] of [
    [modbusTcp, tcp, '06 0000 0009', '0000'],
    [modbusRtu, rtu, '', '0009'],
  ]) {
    await withFake(protocol, (ctx) => {
      modbusDevice(ctx);
      return converse(ctx, frame, [
        ['06 0000 0009', echo, 0],
        ['03 0000 0001', `03 02 ${value}`, 200],
      ]);
    });
  }
});

test('RTU finds the end of an unknown function whose CRC ends in 00, and names a wrong CRC', () => {
  const data = Array.from({ length: 256 }, (_, byte) => Buffer.of(byte)).find(
    (byte) => rtu(`41 ${byte.toString('hex')}`).at(-1) === 0,
  );
  for (const next of [[], [rtu('07')], [rtu('06 0000 0001', 0)]]) {
    const read = modbusRtu.requestReader().push(Buffer.concat([rtu(`41 ${data.toString('hex')}`), ...next]));
    assert.deepEqual([read[0].data, read.length], [data, 1 + next.length]);
  }
  const bad = () => modbusRtu.requestReader().push(hex('01 03 0000 000a c5ce'));
  assert.throws(bad, { code: 'BAD_CHECKSUM', message: /gives c5cd/ });
});

const ids = { transactionId: 1, unitId: 17 };

test('an expectation outranks the device, and can leave it to act', () =>
  withFake(modbusTcp, async (ctx) => {
    beExpect(ctx, modbus.WriteSingleRegister, modbus.ModbusException({ code: 0x0c }));
    const plc = modbusDevice(ctx);
    const { holdingRegisters } = plc.unit(17);
    const write = modbus.WriteSingleRegister({ ...ids, address: 1, value: 5 });
    assert.deepEqual([(await ctx.call(write)).code, holdingRegisters.get(1)], [12, 0]);
    beExpect(ctx, modbus.WriteSingleRegister, plc.answer, { where: { value: 5 } });
    await ctx.call(write);
    holdingRegisters.set(2, [6, 7]);
    assert.deepEqual((await ctx.call(modbus.ReadHoldingRegisters({ ...ids, address: 1, count: 3 }))).values, [5, 6, 7]);
  }));

test('a mistake in a device, a number or a where is refused where it is written', () =>
  withFake(modbusTcp, (ctx) => {
    const plc = modbusDevice(ctx, { units });
    const start = (unit) => () => modbusDevice(ctx, { units: { 1: unit } });
    for (const [mistake, message] of [
      [() => modbusDevice(ctx, { coils: [] }), /'coils' in the options/],
      [() => modbusDevice(ctx, { units: { 256: {} } }), /from 0 to 255/],
      [start({ registers: [] }), /none of coils/],
      [start({ holdingRegisters: { 7: [1, -1] } }), /address 8 takes a whole number/],
      [start({ holdingRegisters: { 7: [1, 2], 8: 3 } }), /address 8 is given twice/],
      [start({ coils: { 65535: [true, true] } }), /from 0 to 65535/],
      [start({ coils: [1] }), /true or false/],
      [() => plc.unit(1), /the units are 17, 18/],
      [() => plc.unit(17).coils.get(2), /no address 2/],
      [() => plc.unit(17).file(1), /it has 3, 4/],
      [() => modbus.toRegisters(-1, 'uint32'), /toRegisters/],
      [() => modbus.toRegisters(1, 'float32', 'little'), /'low-first'/],
      [() => modbus.fromRegisters([1], 'float32'), /a list of 2/],
      [() => ctx.requests(modbus.WriteMultipleCoils, { values: [1] }), /values\[0\]/],
      [() => ctx.requests(modbus.WriteMultipleRegisters, { address: '7' }), /address/],
      [() => ctx.requests(modbus.WriteMultipleRegisters, { functionCode: 6 }), /always 16/],
      [() => ctx.requests(modbus.OtherFunction, { data: /00/ }), /data/],
      [() => ctx.requests(modbus.OtherFunction, { functionCode: 0x83 }), /functionCode/],
      [() => ctx.requests(modbus.OtherFunction, { functionCode: 3 }), /a type of its own/],
    ]) {
      assert.throws(mistake, { code: 'BAD_ARGUMENT', message });
    }
  }));

test('the journal keeps a flood of writes as bytes, since coils as values take sixty times the room', () =>
  withFake(modbusTcp, async (ctx) => {
    modbusDevice(ctx);
    const client = await RawClient.connect(ctx);
    await client.write(Buffer.concat(Array(1500).fill(tcp('0f 0000 0002 01 01'))));
    await client.read(1500 * 12);
    const [once, again] = [ctx.requests().at(-1), ctx.requests().at(-1)];
    assert.deepEqual(once.values, [true, false]);
    assert.notEqual(once.values, again.values);
    client.socket.end();
  }));

const busy = modbus.ModbusException({ code: 'serverDeviceBusy' });
const eight = Object.fromEntries(modbusTcp.requests.slice(0, 8).map(({ $type }) => [$type, busy]));

test('implement needs the first eight, gives exception 01 for the rest, and fails on a malformed request', async () => {
  const rows = [...answered, ['41']].map(([pdu]) => [pdu, `${(hex(pdu)[0] + 0x80).toString(16)} 01`]);
  const outcome = withFake(modbusTcp, { timeout: 50 }, (ctx) => {
    implement(ctx, eight);
    return converse(ctx, tcp, [['03 006b 00'], ...rows]);
  });
  await assert.rejects(outcome, /MalformedRequest.*field count at offset 8/s);
});

/** A protocol with function 7 declared by hand, as programs did before it was ready-made. */
function withOwn(name, code = 7) {
  const header = {
    transactionId: field.echo(field.u16be),
    protocolId: field.constant(field.u16be, 0),
    unitId: field.echo(field.u8),
    opcode: field.constant(field.u8, code),
  };
  const Reply = message('ExceptionStatus', { ...header, status: field.u8 });
  const Request = message(name, header, { replies: [Reply, modbus.ModbusException] });
  const framed = framing.lengthPrefixed({ length: field.u16be, offset: 4 });
  const requests = [...modbusTcp.requests, Request];
  return { Reply, Request, protocol: defineProtocol({ name: 'device', framing: framed, requests, replyOrder: 'any' }) };
}

test("a user's function replaces ours, comes before the catch-all and the device, and can be refused", async () => {
  for (const [name, code] of [
    ['ReadExceptionStatus', 7],
    ['ReadStatus', 7],
    ['ReadExceptionStatus', 0x41],
    ['ReadStatus', 0x41],
  ]) {
    const { protocol, Request, Reply } = withOwn(name, code);
    const pdu = code.toString(16).padStart(2, '0');
    await withFake(protocol, (ctx) => {
      implement(ctx, { ...eight, [name]: Reply({ status: 0x6d }) });
      modbusDevice(ctx);
      beExpect(ctx, Request, busy);
      return converse(ctx, tcp, [
        [pdu, `${(code + 0x80).toString(16)} 06`],
        [pdu, `${pdu} 6d`],
        ['42', 'c2 01'],
      ]);
    });
  }
});

test('tapes of version 1 replay', async () => {
  const tape = (name, ignore) => ({
    tape: { path: `meta-test/protocols/fixtures/${name}-version-1.jsonl`, mode: 'replay', ignore },
  });
  await withFake(withOwn('ReadExceptionStatus').protocol, tape('modbus', ['transactionId']), (ctx) =>
    converse(ctx, tcp, [
      ['01 0005 0002', '01 01 01'],
      ['02 0005 0001', '02 01 01'],
      ['03 0005 0001', '03 02 022b'],
      ['04 0005 0001', '04 02 000a'],
      ['05 0005 ff00', '05 0005 ff00'],
      ['06 0005 0003', '06 0005 0003'],
      ['0f 0005 0002 01 03', '0f 0005 0002'],
      ['10 0005 0001 02 0001', '10 0005 0001'],
      ['01 0005 0003', '81 06'],
      ['07', '07 6d'],
    ]),
  );
  const bank = iso8583();
  const request = bank.IsoRequest({ mti: '1100', 4: '1250', 11: '2', 12: '120000', 55: '9F270180', 65: 'AB' });
  const reply = await withFake(bank, tape('iso8583', ['11']), (ctx) => ctx.call(request));
  assert.deepEqual([reply.mti, reply[11], reply[39]], ['1110', '000002', '05']);
});

test.run();
