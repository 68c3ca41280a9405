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
import { routePresentation } from './presentation.js';
import { type HttpResponse, responseType } from './respond.js';
import {
  readBodyPattern,
  readHeaderPatterns,
  readParam,
  readPartPatterns,
  readQuery,
  readRawBody,
} from './where-readings.js';
import { isCharset, plainCharset } from './wire/charset.js';
import type { HttpPart } from './wire/multipart.js';

/** The parts of a request, decoded. A query key that came several times has a list. */
export interface HttpRequest<Params = Record<string, string>, Body = unknown> {
  params: Params;
  query: { [name: string]: string | string[] | undefined };
  headers: { [name: Lowercase<string>]: string | undefined };
  body: Body;
  /** Of a multipart body, which stays a Buffer. They are not enumerable. */
  readonly parts?: HttpPart[];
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
  readonly raw: boolean;
  /** @internal */
  readonly charset: string | undefined;
  /** @internal */
  readonly mapping: {
    body?(body: unknown): unknown;
    decode?(request: HttpRequest): unknown;
    encode?(fields: Fields): unknown;
  };
}

type Unmapped<Raw> = Raw extends true ? Buffer : unknown;

/** The body of a raw route is a Buffer, unless its `body` function makes something else of it. */
type BodyOf<Body, Raw> = Raw extends true ? (unknown extends Body ? Buffer : Body) : Body;

interface RouteOptions<Body, Replies, Raw> {
  /** The body is the Buffer that came, whatever its headers say it is. */
  raw?: Raw;
  /** The character set of a query, and of a body that names none. */
  charset?: string;
  /** Gives the body its type, by a cast or by a schema's `parse`. If it throws, the client gets 400. */
  body?: (body: Unmapped<NoInfer<Raw>>) => Body;
  /** Replies of your own, from `httpReply`. `respond` is allowed too. */
  replies?: Replies;
}

interface Mapping<Params, Body, Struct> {
  /** Turns the request into your own struct, which is then all that a test sees. */
  decode: (request: HttpRequest<Params, Body>) => Struct;
  /** The way back. It is needed only to send a struct that no client sent, as `wirefake check` does. */
  encode?: (fields: NoInfer<Struct>) => Written<Params, unknown>;
}

function shapeOf(
  { names, source }: PathPattern,
  wire: string,
  readBody: ((pattern: unknown) => unknown) | undefined,
): Shape {
  const fields = names.map((name): ShapeField => {
    const read = (pattern: unknown): unknown => readParam(pattern, source.endsWith(`/*${name}`));
    return { name, presence: 'required', shape: withReading({ kind: 'text', wire: 'text' }, read) };
  });
  const parts = Object.entries({ query: readQuery, headers: readHeaderPatterns, body: readBody }).map(
    ([name, read]) => {
      const part = openField(name);
      // What the route's own `body` function gives may be anything.
      return read ? { ...part, shape: withReading(part.shape, read) } : part;
    },
  );
  const params: ShapeField = {
    name: 'params',
    presence: names.length > 0 ? 'required' : 'filled',
    shape: { kind: 'struct', wire: 'params', fields },
  };
  return { kind: 'struct', wire, fields: [params, ...parts] };
}

/** A `where` may ask for the parts. They stay out of the shape itself, of which tapes hold a fingerprint. */
function withParts(shape: Shape): Shape {
  if (shape.kind !== 'struct') return shape;
  const parts = openField('parts');
  return { ...shape, fields: [...shape.fields, { ...parts, shape: withReading(parts.shape, readPartPatterns) }] };
}

/** Declares a type of request by its method and path, and maps it to a struct of your own. */
export function route<
  Name extends string,
  Line extends RouteLine,
  Struct extends object,
  Body = unknown,
  const Replies extends readonly HttpReply[] = [],
  Raw extends boolean = false,
>(
  name: Name,
  line: Line,
  options: RouteOptions<Body, Replies, Raw> & Mapping<ParamsOf<Line>, BodyOf<Body, Raw>, Struct>,
): Route<Typed<Name, Struct>, Struct, HttpResponse | DraftOf<Replies[number]>>;
/** Declares a type of request by its method and path: `route('CreatePull', 'POST /repos/:repo/pulls')`. */
export function route<
  Name extends string,
  Line extends RouteLine,
  Body = unknown,
  const Replies extends readonly HttpReply[] = [],
  Raw extends boolean = false,
>(
  name: Name,
  line: Line,
  options?: RouteOptions<Body, Replies, Raw>,
): Route<
  Typed<Name, HttpRequest<ParamsOf<Line>, BodyOf<Body, Raw>>>,
  Written<ParamsOf<Line>, Body>,
  HttpResponse | DraftOf<Replies[number]>
>;
export function route(name: string, line: string, options: object = {}): unknown {
  const checks = definitionChecks(`route ${checkTypeName('route', name)}`);
  checks.keys(options, ['body', 'decode', 'encode', 'replies', 'raw', 'charset']);
  const {
    replies = [],
    raw = false,
    charset,
    ...mapping
  } = options as Route['mapping'] & RouteOptions<unknown, HttpReply[], boolean>;
  checks.oneOf('raw', raw, [true, false]);
  if (charset !== undefined && (typeof charset !== 'string' || !isCharset(plainCharset(charset)))) {
    checks.fail(`charset must name a character set, such as 'shift_jis', got ${show(charset)}`);
  }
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
    : shapeOf(pattern, line, mapping.body ? undefined : raw ? readRawBody : readBodyPattern);
  const presentation = routePresentation(method, mapping.decode ? undefined : pattern);
  return declaredType(name, {
    method,
    path,
    pattern,
    mapping,
    raw,
    charset: charset && plainCharset(charset),
    shape,
    whereShape: raw ? shape : withParts(shape),
    replies: [...replies, responseType],
    presentation,
  });
}
