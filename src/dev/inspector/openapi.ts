import { createRequire } from 'node:module';
import type { Route, Routes } from './route.js';
import { objectOf, ref, type Schema, schemas, text, whole } from './schemas.js';

const FAKE = text('Which fake, if the file has several.');

function content(schema: Schema, mediaType = 'application/json'): object {
  return { content: { [mediaType]: { schema } } };
}

function parameter(name: string, place: 'path' | 'query', { description, ...schema }: Schema): object {
  return { name, in: place, required: place === 'path', description, schema };
}

function operation(
  path: string,
  { name, summary, general, query, body, status = 200, mediaType, gives }: Route,
): object {
  const inPath = [...path.matchAll(/\{(\w+)\}/g)].map(([, one = '']) => parameter(one, 'path', whole('Its id.')));
  const inQuery = Object.entries({ ...query, ...(!general && { fake: FAKE }) });
  // A body that has a name keeps it, so that a generated client has a class of that name.
  const known = Object.entries(schemas).find(([, schema]) => schema === body)?.[0] as keyof typeof schemas | undefined;
  return {
    operationId: name,
    summary,
    parameters: [...inPath, ...inQuery.map(([one, schema]) => parameter(one, 'query', schema))],
    requestBody: body && { required: true, ...content(known ? ref(known) : body) },
    responses: {
      [status]: { description: 'Done.', ...content(gives, mediaType) },
      default: { $ref: '#/components/responses/Failure' },
    },
  };
}

/** The OpenAPI document of these routes. */
export function openApi(routes: Routes): object {
  const paths: Record<string, object> = {};
  for (const [line, route] of Object.entries(routes)) {
    const [method = '', path = ''] = line.split(' ');
    paths[path] = { ...paths[path], [method.toLowerCase()]: operation(path, route) };
  }
  const description = 'The call is wrong (400), or the fake has found something amiss (409).';
  return {
    openapi: '3.1.0',
    info: {
      title: 'wirefake',
      description: 'Drives a running fake from a test in any language.',
      version: createRequire(import.meta.url)('wirefake/package.json').version,
    },
    servers: [{ url: '/' }],
    security: [{}, { token: [] }],
    paths,
    components: {
      schemas,
      responses: { Failure: { description, ...content(objectOf({ error: ref('Error') })) } },
      securitySchemes: { token: { type: 'http', scheme: 'bearer' } },
    },
  };
}
