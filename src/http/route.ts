import { METHODS } from 'node:http';
import { definitionChecks } from '../base/check-options.js';
import type { Fields, Message } from '../base/message-value.js';
import { show } from '../base/show.js';
import { checkTypeName, declaredType, type Typed } from '../codec/declared-type.js';
import type { Flat } from '../codec/fields/struct-types.js';
import type { DraftOf, RequestType } from '../codec/message-type.js';
import { withReading } from '../codec/read-where.js';
import type { Shape, ShapeField } from '../codec/shape.js';
import type { HttpReply } from './http-reply.js';
import { openField } from './open-field.js';
import { type ParamsOf, PathPattern } from './path-pattern.js';
import { type HttpResponse, responseType } from './respond.js';
import { readBodyPattern, readHeaderPatterns, readParam, readQuery } from './where-readings.js';

/** The parts of a request, decoded. A query key that came several times has a list. */
export interface HttpRequest<Params = Record<string, string>, Body = unknown> {
  params: Params;
  query: { [name: string]: string | string[] | undefined };
  headers: { [name: Lowercase<string>]: string | undefined };
  body: Body;
}

type NeededUnless<Empty, Name extends string, Value> = Empty extends Value
  ? { [Key in Name]?: Value }
  : { [Key in Name]: Value };

/** A request as it is written, when the parts that are empty may be left out. */
type Written<Params, Body> = Flat<
  NeededUnless<Record<never, never>, 'params', Params> &
    Partial<Pick<HttpRequest, 'query' | 'headers'>> &
    NeededUnless<undefined, 'body', Body>
>;

type RouteLine = `${Uppercase<string>} /${string}`;

/** A type of HTTP request. Call it to make a value for `ctx.call`. */
export interface Route<Value extends Message = Message, Input = never, Reply extends Message = Message>
  extends RequestType<Value, Reply> {
  (
    ...fields: Record<never, never> extends Input ? [fields?: Input] : [fields: Input]
  ): Typed<Value['$type'], [Input] extends [never] ? unknown : Input>;
  readonly method: string;
  readonly path: string;
  /** @internal */
  readonly pattern: PathPattern;
  /** @internal */
  readonly mapping: {
    body?(body: unknown): unknown;
    decode?(request: HttpRequest): unknown;
    encode?(fields: Fields): unknown;
  };
}

interface RouteOptions<Body, Replies> {
  /** Gives the body its type, by a cast or by a schema's `parse`. If it throws, the client gets 400. */
  body?: (body: unknown) => Body;
  /** Replies of your own, from `httpReply`. `respond` is allowed too. */
  replies?: Replies;
}

interface Mapping<Params, Body, Struct> {
  /** Turns the request into your own struct, which is then all that a test sees. */
  decode: (request: HttpRequest<Params, Body>) => Struct;
  /** The way back. It is needed only to send a struct that no client sent, as `wirefake check` does. */
  encode?: (fields: NoInfer<Struct>) => Written<Params, unknown>;
}

function shapeOf({ names, source }: PathPattern, wire: string, mapsBody: boolean): Shape {
  const fields = names.map((name): ShapeField => {
    const read = (pattern: unknown): unknown => readParam(pattern, source.endsWith(`/*${name}`));
    return { name, presence: 'required', shape: withReading({ kind: 'text', wire: 'text' }, read) };
  });
  const parts = Object.entries({ query: readQuery, headers: readHeaderPatterns, body: readBodyPattern }).map(
    ([name, read]) => {
      const part = openField(name);
      // What the route's own `body` function gives may be anything.
      return name === 'body' && mapsBody ? part : { ...part, shape: withReading(part.shape, read) };
    },
  );
  const params: ShapeField = {
    name: 'params',
    presence: names.length > 0 ? 'required' : 'filled',
    shape: { kind: 'struct', wire: 'params', fields },
  };
  return { kind: 'struct', wire, fields: [params, ...parts] };
}

/** Declares a type of request by its method and path, and maps it to a struct of your own. */
export function route<
  Name extends string,
  Line extends RouteLine,
  Struct extends object,
  Body = unknown,
  const Replies extends readonly HttpReply[] = [],
>(
  name: Name,
  line: Line,
  options: RouteOptions<Body, Replies> & Mapping<ParamsOf<Line>, Body, Struct>,
): Route<Typed<Name, Struct>, Struct, HttpResponse | DraftOf<Replies[number]>>;
/** Declares a type of request by its method and path: `route('CreatePull', 'POST /repos/:repo/pulls')`. */
export function route<
  Name extends string,
  Line extends RouteLine,
  Body = unknown,
  const Replies extends readonly HttpReply[] = [],
>(
  name: Name,
  line: Line,
  options?: RouteOptions<Body, Replies>,
): Route<
  Typed<Name, HttpRequest<ParamsOf<Line>, Body>>,
  Written<ParamsOf<Line>, Body>,
  HttpResponse | DraftOf<Replies[number]>
>;
export function route(name: string, line: string, options: object = {}): unknown {
  const checks = definitionChecks(`route ${checkTypeName('route', name)}`);
  checks.keys(options, ['body', 'decode', 'encode', 'replies']);
  const { replies = [], ...mapping } = options as Route['mapping'] & { replies?: HttpReply[] };
  for (const [option, given] of Object.entries(mapping)) if (given !== undefined) checks.callable(option, given);
  if (mapping.encode && !mapping.decode) checks.fail('encode is the way back from decode, which is missing');
  if (!Array.isArray(replies) || !replies.every((reply) => reply?.mapping && !('method' in reply))) {
    checks.fail(`replies must be an array of what httpReply gives, got ${show(replies)}`);
  }
  const [, method = '', path = ''] = /^(\S+) (.*)$/s.exec(line) ?? [];
  if (!METHODS.includes(method) || method === 'CONNECT') {
    checks.fail(`expected a method in upper case and a path, such as 'GET /users/:id', got ${show(line)}`);
  }
  const pattern = new PathPattern(path, checks);
  const shape: Shape = mapping.decode
    ? { kind: 'unknown', wire: line }
    : shapeOf(pattern, line, mapping.body !== undefined);
  const stubHints = { answer: 'respond(200)', omit: ['headers'] };
  return declaredType(name, {
    method,
    path,
    pattern,
    mapping,
    shape,
    replies: [...replies, responseType],
    presentation: { stubHints },
  });
}
