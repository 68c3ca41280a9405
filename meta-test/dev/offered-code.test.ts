import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { Hl7Message, hl7Mllp, parseHl7 } from 'wirefake/hl7';
import { iso8583 } from 'wirefake/iso8583';
import { modbusTcp, ReadHoldingRegisters, WriteSingleRegister } from 'wirefake/modbus';
import { RawClient } from '../../test/support/raw-client.js';
import { runNode } from '../../test/support/run-node.js';
import { withServe } from '../../test/support/serve.js';
import { test } from '../../test/support/test.js';
import { pingBytes } from '../support/ping.js';
import { call } from './inspector/with-inspector.js';
import { Project } from './support/project.js';

const iso = iso8583();
const json = { 'content-type': 'application/json' };

/** The names of the variables are not those of the types, and one type has no variable at all. */
const protocolFile = `import { defineProtocol, field, framing, message } from 'wirefake';
const pong = message('Pong', { op: field.constant(field.u8, 0x81), id: field.echo(field.u8), value: field.u8 });
export const pingRequest = message('Ping', { op: field.constant(field.u8, 1), id: field.u8 }, { replies: [pong] });
export const ping = defineProtocol({ name: 'ping', framing: framing.lengthPrefixed({ length: field.u8 }),
  requests: [pingRequest, message('Log', { op: field.constant(field.u8, 2), line: field.text('rest') })] });`;

const fakeFile = (imports = [], stubs = {}) => `import { defineFake } from 'wirefake';
import { hl7Mllp } from 'wirefake/hl7';
import { httpProtocol, route } from 'wirefake/http';
import { iso8583 } from 'wirefake/iso8583';
import { modbusTcp } from 'wirefake/modbus';
import { ping } from './lib/protocol.js';
${imports.join('\n')}
const put = route('PutItem', 'PUT /items/:id');
export const plc = defineFake(modbusTcp, (ctx) => { ${stubs.plc ?? ''} });
export const lab = defineFake(hl7Mllp, (ctx) => { ${stubs.lab ?? ''} });
export const host = defineFake(iso8583(), (ctx) => { ${stubs.host ?? ''} });
export const shop = defineFake(httpProtocol({ name: 'shop', requests: [put] }), (ctx) => { ${stubs.shop ?? ''} });
export default defineFake(ping, (ctx) => { ${stubs.ping ?? ''} });`;

const at = { transactionId: 9, unitId: 1, address: 107 };
const frames = {
  plc: [ReadHoldingRegisters({ ...at, count: 2 }), WriteSingleRegister({ ...at, value: 5 })].map(
    modbusTcp.encodeRequest,
  ),
  lab: [hl7Mllp.encodeRequest(Hl7Message(parseHl7("MSH|^~\\&|A|B|C|D|20260101||ADT^A01|1|P|2.5\rPID|||P7||O'Hara")))],
  host: [iso.encodeRequest(iso.IsoRequest({ mti: '0200', 3: '000000', 4: '1250', 11: '7' }))],
  ping: [pingBytes(7), Buffer.from('\x03\x02hi')],
};

test('offered stubs and saved tests compile and run as they are, for each ready-made protocol and for your own', async () => {
  const project = new Project({ 'fake.ts': fakeFile(), 'lib/protocol.ts': protocolFile });
  const tests = [];
  await withServe(['fake.ts', '--watch', '--inspector', '0'], project, async (serve) => {
    const [, url] = await serve.line(/^inspector on (.*)/);
    const fakes = (await call(url, 'GET', '/api/fakes')).json.fakes;
    const port = (name) => Number(fakes.find((one) => one.name === name).address.split(':')[1]);
    const clients = [];
    for (const [name, all] of Object.entries(frames)) {
      const client = await RawClient.connect({ host: '127.0.0.1', port: port(name) });
      clients.push(client);
      await client.write(...all);
      for (const _ of all) await serve.line(/is parked/);
    }
    const headers = { ...json, authorization: 'Bearer hunter2' };
    const response = call(`http://127.0.0.1:${port('shop')}`, 'PUT', '/items/7', { name: 'pen' }, headers);
    await serve.line(/PutItem is parked\. To answer it, import \{ beStub \} from 'wirefake'; import \{ respond \}/);

    const [imports, stubs] = [new Set(), {}];
    for (const { name, parked } of fakes.map(({ name }) => ({ name, parked: frames[name]?.length ?? 1 }))) {
      for (let id = 1; id <= parked; id++) {
        const offer = (await call(url, 'GET', `/api/requests/${id}?fake=${name}`)).json;
        for (const line of offer.imports) imports.add(line);
        stubs[name] = (stubs[name] ?? '') + offer.stub;
      }
    }
    assert.deepEqual(
      [stubs.plc, stubs.lab, stubs.host],
      [
        'beStub(ctx, ReadHoldingRegisters, HoldingRegisters({ values: [0, 0] }), { where: { address: 107, count: 2 } });' +
          'beStub(ctx, WriteSingleRegister, RegisterWritten(), { where: { address: 107 } });',
        "beStub(ctx, Hl7Message, (request) => ack(request), { where: { 'MSH-9.1': 'ADT', 'MSH-9.2': 'A01', 'PID-3.1': 'P7' } });",
        "beStub(ctx, ctx.protocol.IsoRequest, ctx.protocol.IsoResponse({ 39: '00' }), { where: { 3: '000000', 4: '000000001250', mti: '0200' } });",
      ],
    );
    // One import of beStub will do. After a save, the next stub would not have asked for it.
    imports.delete("import { beStub } from 'wirefake';");
    project.save('fake.ts', fakeFile([...imports], stubs));
    await serve.line(/reloaded fake\.ts$/);
    assert.equal((await response).status, 200);
    assert.match(serve.output, /-> ReadHoldingRegisters +address 107, count 2, unit 1\n.*<- Hl7Reply +AA\n/s);

    const refusal = { $type: 'ModbusException', code: 'serverDeviceBusy' };
    const reply = { $fault: 'delay', ms: 1, answer: refusal };
    await call(url, 'POST', '/api/expectations?fake=plc', { type: 'ReadHoldingRegisters', reply });
    await clients[0].write(frames.plc[0]);
    await serve.line(/<! ModbusException +serverDeviceBusy$/);
    for (const { name } of fakes) {
      const { text, skipped } = (await call(url, 'POST', `/api/test?fake=${name}`)).json;
      assert.equal(skipped, 0);
      project.save(`${name}.test.ts`, text);
      tests.push(`${name}.test.ts`);
    }
    for (const { socket } of clients) socket.destroy();
  });

  const text = (name) => readFileSync(path.join(project.cwd, name), 'utf8');
  assert.doesNotMatch(text('shop.test.ts'), /hunter2/);
  assert.match(text('plc.test.ts'), /RegisterWritten\(\), \{ where: \{ unitId: 1, address: 107, value: 5 \} \}/);
  project.save(
    'wrong.test.ts',
    text('plc.test.ts')
      .replace('value: 5 }));', 'value: 6 }));')
      .replace('served.protocol,', "served.protocol, { unmatched: 'fail' },"),
  );
  project.save(
    'all.ts',
    [...tests, 'wrong.test.ts'].map((name) => `import './${name.replace('.ts', '.js')}';`).join('\n'),
  );
  const flags = ['--noEmit', '--strict', '--skipLibCheck', '--module', 'nodenext', '--types', 'node', '--typeRoots'];
  const tsc = [path.resolve('node_modules/typescript/bin/tsc'), ...flags, path.resolve('node_modules/@types')];
  assert.deepEqual((await runNode([...tsc, 'all.ts'], project)).output, '');
  const { output } = await runNode(['--import', 'tsx', '--test-reporter=tap', 'all.ts'], project);
  assert.deepEqual(output.match(/^(not )?ok \d/gm), ['ok 1', 'ok 2', 'ok 3', 'ok 4', 'ok 5', 'not ok 6'], output);
});

test.run();
