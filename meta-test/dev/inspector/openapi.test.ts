import assert from 'node:assert/strict';
import { Validator } from '@seriousme/openapi-schema-validator';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { ModbusException, modbusTcp, ReadCoils } from 'wirefake/modbus';
import { RawClient } from '../../../test/support/raw-client.js';
import { seen } from '../../../test/support/seen.js';
import { test } from '../../../test/support/test.js';
import { call, withInspector } from './with-inspector.js';

test('the OpenAPI document is valid, and a broken copy is not', () =>
  withInspector(async ({ get }) => {
    const { json } = await get('/api/openapi.json');
    const validator = new Validator();
    assert.deepEqual(await validator.validate(structuredClone(json)), { valid: true });
    validator.resolveRefs();
    const names = Object.values(json.paths).flatMap((path) =>
      Object.values(path).map(({ operationId }) => operationId),
    );
    assert.equal(new Set(names).size, names.length);
    json.paths['/api/stubs'].get.parameters[0].in = 'nowhere';
    assert.equal((await new Validator().validate(json)).valid, false);
  }));

test('every call in the document takes and gives what the document says', () =>
  withInspector(
    async ({ ctx, url, get }) => {
      const document = (await get('/api/openapi.json')).json;
      const ajv = new Ajv2020({ strict: false, validateFormats: false });
      const check = ({ content }, value, line) => {
        const schema = { ...content['application/json'].schema, components: document.components };
        assert.ok(ajv.validate(schema, value), `${line}: ${ajv.errorsText()}`);
      };
      const untried = new Set(
        Object.entries(document.paths).flatMap(([path, all]) => Object.keys(all).map((method) => `${method} ${path}`)),
      );
      const attempt = async (method, path, id?, body?) => {
        const { requestBody, responses } = document.paths[path][method];
        const { status, json } = await call(url, method, path.replace('{scope}', 1).replace('{id}', id), body);
        assert.ok(responses[status], `${method} ${path} gave ${status} ${JSON.stringify(json)}`);
        if (requestBody) check(requestBody, body, path);
        check(responses[status], json, `${method} ${path}`);
        untried.delete(`${method} ${path}`);
        return json;
      };
      const client = await RawClient.connect(ctx);
      const ask = (unitId) => {
        const bytes = modbusTcp.encodeRequest(ReadCoils({ transactionId: 1, unitId, address: 0, count: 1 }));
        return Promise.all([seen(ctx, 'request'), client.write(bytes)]);
      };
      const reply = ModbusException({ code: 'illegalFunction' });
      await attempt('post', '/api/scopes', undefined, { claim: { unitId: 2 } });
      for (const [at, unit] of [
        ['/api', 1],
        ['/api/scopes/{scope}', 2],
      ]) {
        await ask(unit);
        const [{ id }] = (await attempt('get', `${at}/requests`)).requests;
        await attempt('get', `${at}/requests/{id}`, id);
        await attempt('post', `${at}/requests/{id}/answer`, id, { reply });
        for (const [kind, more] of [
          ['stubs', { priority: 1 }],
          ['expectations', { times: { atLeast: 1 } }],
        ]) {
          const rule = await attempt('post', `${at}/${kind}`, undefined, {
            type: 'ReadCoils',
            where: { count: 1 },
            reply,
            ...more,
          });
          await ask(unit);
          await attempt('get', `${at}/${kind}`);
          await attempt('get', `${at}/${kind}/{id}`, rule.id);
          if (kind === 'expectations') await attempt('get', `${at}/${kind}/{id}/match`, rule.id);
          await attempt('delete', `${at}/${kind}/{id}`, rule.id);
        }
        await attempt('post', `${at}/verify`);
      }
      for (const path of ['openapi.json', 'fakes', 'status', 'protocol', 'connections', 'scopes', 'scopes/{scope}']) {
        await attempt('get', `/api/${path}`);
      }
      for (const path of ['tape', 'test']) await attempt('post', `/api/${path}`, undefined, { ids: [1] });
      await attempt('post', '/api/pushes', undefined, { push: { $fault: 'close' } });
      await attempt('delete', '/api/scopes/{scope}');
      for (const path of ['down', 'up', 'reset']) await attempt('post', `/api/${path}`);
      check(document.components.responses.Failure, (await get('/api/stubs/99')).json, 'a failure');
      client.socket.destroy();
      assert.deepEqual([...untried], ['get /api/events']);
    },
    { protocol: modbusTcp },
  ));

test.run();
