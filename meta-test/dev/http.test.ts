import assert from 'node:assert/strict';
import { withServe } from '../../test/support/serve.js';
import { test } from '../../test/support/test.js';
import { Project } from './support/project.js';

const fake = (setup: string) => `import { beStub, defineFake } from 'wirefake';
  import { httpProtocol, respond, route } from 'wirefake/http';
  const PutUser = route('PutUser', 'PUT /users/:id');
  export default defineFake(httpProtocol({ name: 'api', requests: [PutUser] }), (ctx) => { ${setup} });`;
const project = new Project({ 'fake.ts': fake('') });

test('an HTTP fake is logged, answered by its pasted stub, and reached by send', () =>
  withServe(['fake.ts', '--watch', '--hex'], project, async (serve) => {
    const url = `http://127.0.0.1:${(await serve.listening()).port}`;
    const headers = { 'content-type': 'application/json' };
    const response = fetch(`${url}/users/7`, { method: 'PUT', headers, body: '{"name":"O\'Hara"}' });
    response.catch(() => {});
    await serve.line(/-> PutUser +PUT \/users\/7 \{ name: "O'Hara" \}$/);
    await serve.line(/To answer it, add:$/);
    const [stub] = await serve.line(/beStub.*/);
    assert.doesNotMatch(stub, /headers/);
    project.save('fake.ts', fake(stub));
    assert.equal((await response).status, 200);
    await serve.line(/<- HttpResponse +200$/);
    const fields = ['params.id=7', 'body={"name":"O\'Hara"}', '--timeout', '60000'];
    const { stdout, stderr } = await project.run(['send', 'fake.ts', 'PutUser', ...fields, '--to', url, '--json']);
    assert.equal(stderr, '');
    assert.equal(JSON.parse(stdout).status, 200);
  }));

test('decode says that it does not apply to HTTP', () =>
  project.refuses(['decode', 'fake.ts', '00'], /decode is for protocols of frames over TCP, and api is HTTP/));

test.run();
