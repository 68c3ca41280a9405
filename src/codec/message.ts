import { type Checks, definitionChecks } from '../base/check-options.js';
import { getField, isRecord, type Message } from '../base/message-value.js';
import { show } from '../base/show.js';
import { compileDecoder } from './compile/decoder.js';
import { FastDecoder, FastEncoder } from './compile/fast-path.js';
import { Counters } from './counters.js';
import { checkTypeName, declaredType, type Typed } from './declared-type.js';
import { decodeError, encodeError, FieldError, within } from './field-error.js';
import { asBytes } from './fields/bytes.js';
import { pathsToFill } from './fields/fills.js';
import { topRecordCodec } from './fields/record/record.js';
import type { InputOfRecord, ValueOfRecord } from './fields/record/record-types.js';
import { type StructCodec, structCodec } from './fields/struct.js';
import type { InputOfLayout, Layout, ValueOfLayout } from './fields/struct-types.js';
import type { Neighbours } from './hints/neighbour.js';
import { withRecipe } from './hints/recipe.js';
import { lendingBytes } from './lend-bytes.js';
import type { AnyMessageType, DraftOf, EchoPath, MessageType, ReadAs } from './message-type.js';
import { checkPresentation, PRESENTATION_KEYS, type Presentation, type StubHints } from './presentation.js';
import { Reader, tooLong } from './reader.js';
import type { Shape } from './shape.js';
import { Writer } from './writer.js';

export interface MessageOptions<Replies extends readonly AnyMessageType[], Value = never> extends Presentation<Value> {
  /** The messages that may answer this one. Without any, it is one-way. */
  replies?: Replies;
  /** For a reply: the offset of the request's byte that an echo copies, where the request has no field of its name. */
  echoBytes?: Readonly<Record<string, number>>;
  /** The server may rightly send none of them, always or for the requests that a function picks. */
  optionalReply?: boolean | ((request: Value) => boolean);
}

type Fallback = AnyMessageType['fallback'];

interface FallbackOption<Given extends Fallback> {
  /**
   * Makes it a default: it is tried after the other types, and one of the same name or constants replaces it.
   * `implement` needs no handler for it, and then gives `answer`, or leaves the request parked if there is none.
   */
  fallback?: Given;
}

type Marked<Given> = Given extends undefined ? unknown : { readonly fallback: object };

/** An echo whose value is that of another field of the request, or follows from it. */
export interface EchoFrom {
  field: string;
  from: string;
  convert?(value: never): unknown;
}

export interface CustomMessage<Value extends object, Input extends object> {
  /**
   * Gives the fields, or undefined for "not this message". They are copied, unless they have the right `$type` already.
   * `mark` may note where each field lies, for display.
   */
  decode(body: Buffer, mark: (field: string, offset: number, size: number) => void): Value | undefined;
  encode(fields: Input): Buffer;
  /** The fields that a reply copies from its request when it leaves them out. A list of names is a nested path. */
  echo?: readonly (string | readonly string[] | EchoFrom)[];
  /** Says what is wrong with a field name in a `where`, which would never match. Gives undefined for a good name. */
  checkName?(name: string): string | undefined;
  /**
   * Gives a plain value of a `where` as `decode` would give it, such as `'1250'` padded to its width. Throws if the
   * field can never hold it. A regular expression is passed too, to be given back or refused. `readAs` does all
   * that for a value which is that of a declared field.
   */
  readValue?(name: string, value: unknown, readAs: ReadAs): unknown;
  /**
   * Gives the fields for a request that no type could decode, or undefined. A fake then delivers this message and
   * keeps the connection, where it would otherwise fail with `error`.
   */
  recover?(body: Buffer, error: Error): Value | undefined;
  /** `decode` always gives the same for the same bytes, so the journal may keep those in place of the larger value. */
  stateless?: boolean;
  /** After a failure: other types or `where`s that may have been meant. A report names the one that fits. */
  neighbours?: Neighbours;
  /** @deprecated Give it with the options, beside `replies`. */
  stubHints?: StubHints;
}

export function checkTypes(name: string, types: unknown, checks: Checks): readonly AnyMessageType[] {
  if (!Array.isArray(types)) checks.fail(`${name} must be an array of message types, got ${show(types)}`);
  types.forEach((type, index) => {
    if (typeof type !== 'function' || !type.codec) checks.fail(`${name}[${index}] is no message type: ${show(type)}`);
  });
  return [...types];
}

function messageChecks(owner: string, name: unknown): Checks {
  return definitionChecks(`${owner} ${checkTypeName(owner, name)}`);
}

function makeType<Type>(
  parts: Pick<AnyMessageType, '$type' | 'shape' | 'echoes' | 'counters' | 'codec' | 'checkName' | 'readValue'>,
  options: MessageOptions<readonly AnyMessageType[]> & FallbackOption<Fallback>,
  checks: Checks,
): Type {
  checks.keys(options, ['replies', 'optionalReply', 'echoBytes', 'fallback', ...PRESENTATION_KEYS]);
  const replies = checkTypes('replies', options.replies ?? [], checks);
  const { optionalReply = false } = options;
  if (typeof optionalReply !== 'boolean') checks.callable('optionalReply, unless true or false,', optionalReply);
  if (optionalReply && replies.length === 0) checks.fail('optionalReply needs replies; without any it is one-way');
  const presentation = checkPresentation(options, checks);
  const { echoBytes, fallback } = options;
  for (const [name, offset] of Object.entries(echoBytes ?? {})) checks.whole(`echoBytes.${name}`, offset, 0);
  if (fallback !== undefined) checks.keys(fallback, ['answer']);
  const codec = lendingBytes(parts.codec, replies);
  return declaredType(parts.$type, {
    ...parts,
    codec,
    echoBytes,
    fallback,
    replies,
    optionalReply,
    presentation,
  }) as Type;
}

function declared<
  Name extends string,
  Given extends Layout,
  const Replies extends readonly AnyMessageType[] = [],
  Default extends Fallback = undefined,
>(
  name: Name,
  fields: Given,
  options: MessageOptions<Replies, NoInfer<ValueOfLayout<Given>>> & FallbackOption<Default> = {},
): MessageType<Typed<Name, ValueOfLayout<Given>>, Typed<Name, InputOfLayout<Given>>, DraftOf<Replies[number]>> &
  Marked<Default> {
  const checks = messageChecks('message', name);
  const recipe = { name: 'message', make: declared, args: [name, fields] };
  return withRecipe(typeOf(name, structCodec(fields, checks), options, checks), recipe);
}

/** A message that is a `field.record`: any field may be left out, and numbers may be blank. */
function record<
  Name extends string,
  Given extends Layout,
  const Replies extends readonly AnyMessageType[] = [],
  Default extends Fallback = undefined,
>(
  name: Name,
  fields: Given,
  options: MessageOptions<Replies, NoInfer<ValueOfRecord<Given>>> & FallbackOption<Default> = {},
): MessageType<Typed<Name, ValueOfRecord<Given>>, Typed<Name, InputOfRecord<Given>>, DraftOf<Replies[number]>> &
  Marked<Default> {
  const checks = messageChecks('message.record', name);
  const recipe = { name: 'message.record', make: record, args: [name, fields] };
  return withRecipe(typeOf(name, topRecordCodec(fields, checks), options, checks), recipe);
}

function typeOf<Type>(
  name: string,
  layout: StructCodec,
  options: Parameters<typeof makeType>[1],
  checks: Checks,
): Type {
  const { readInto, write, size, minSize } = layout;
  const { echoes, counters } = pathsToFill(layout.fills ?? []);
  const decoder = new FastDecoder(() => compileDecoder(name, layout));
  const encoder = new FastEncoder(layout);
  // Away from a connection, a message is the first of its sequence.
  const numbered = (value: Message): Message =>
    counters.length > 0 ? new Counters().fill({ counters }, value) : value;
  const codec: AnyMessageType['codec'] = {
    layout,
    encodeWithin: (value, before, behind) => encoder.encode(numbered(value), before, behind),
    decode(body, spans, nesting) {
      const quick = spans ? undefined : decoder.decode(body, 0, nesting);
      if (quick) return quick;
      const reader = new Reader(body, spans);
      if (nesting !== undefined) reader.nesting = nesting;
      try {
        const value = readInto(reader, { $type: name });
        if (reader.remaining > 0) throw tooLong(reader);
        return value as unknown as Message;
      } catch (error) {
        throw decodeError(name, error, body);
      }
    },
    encode(value) {
      const writer = new Writer(size ?? minSize + 64);
      try {
        write(writer, numbered(value), {});
      } catch (thrown) {
        const error = within(thrown, undefined);
        throw encodeError(name, error, writer.finish().subarray(0, error.offset ?? 0));
      }
      return writer.finish();
    },
  };
  return makeType({ $type: name, shape: layout.shape, echoes, counters, codec }, options, checks);
}

function echoPath(given: string | readonly string[] | EchoFrom, checks: Checks): EchoPath {
  const isName = (name: unknown): name is string => typeof name === 'string';
  if (isName(given)) return [given];
  if (Array.isArray(given) && given.length > 0 && given.every(isName)) return [...given];
  const { field, from, convert } = (given ?? {}) as EchoFrom;
  if (!isName(field) || !isName(from)) {
    checks.fail(`an echo must be a name, a list of names or { field, from }, got ${show(given)}`);
  }
  checks.keys(given, ['field', 'from', 'convert']);
  if (convert !== undefined) checks.callable('convert', convert);
  return Object.assign([field], { from: [from], convert });
}

/** A message with a decoder and an encoder of your own, for anything that fields cannot declare. */
function custom<
  Name extends string,
  Value extends object,
  Input extends object = Value,
  const Replies extends readonly AnyMessageType[] = [],
  Default extends Fallback = undefined,
>(
  name: Name,
  definition: CustomMessage<Value, Input>,
  options: MessageOptions<Replies, NoInfer<Value>> & FallbackOption<Default> = {},
): MessageType<Typed<Name, Value>, Typed<Name, Input>, DraftOf<Replies[number]>> & Marked<Default> {
  const checks = messageChecks('message.custom', name);
  const hooks = ['checkName', 'readValue', 'recover', 'neighbours'] as const;
  checks.keys(definition, ['decode', 'encode', 'echo', ...hooks, 'stateless', 'stubHints']);
  checks.callable('decode', definition.decode);
  checks.callable('encode', definition.encode);
  const { echo = [], checkName, readValue, recover, stubHints } = definition;
  for (const hook of hooks) if (definition[hook] !== undefined) checks.callable(hook, definition[hook]);
  if (!Array.isArray(echo)) checks.fail(`echo must be an array, got ${show(echo)}`);
  const echoes = echo.map((given) => echoPath(given, checks));
  const shape: Shape = { kind: 'unknown', wire: 'custom' };
  const codec: AnyMessageType['codec'] = {
    layout: undefined,
    stateless: checks.oneOf('stateless', definition.stateless ?? false, [true, false]),
    decode(body, spans) {
      const firstSpan = spans?.length;
      try {
        const fields = definition.decode(body, (field, offset, size) => {
          spans?.push({ path: [field], offset, size, value: undefined });
        });
        if (fields === undefined) return undefined;
        if (!isRecord(fields)) throw new FieldError(`decode() must give an object or undefined, got ${show(fields)}`);
        for (const span of spans?.slice(firstSpan) ?? []) span.value = getField(fields, String(span.path[0]));
        if (fields.$type === name && Object.getPrototypeOf(fields) === Object.prototype) return fields as never;
        return Object.assign({ $type: name, ...fields }, { $type: name });
      } catch (error) {
        throw decodeError(name, error, body);
      }
    },
    recover(body, error) {
      const fields = recover?.(body, error);
      return fields && Object.assign({ $type: name, ...fields }, { $type: name });
    },
    encode({ $type: _, ...fields }) {
      try {
        return Buffer.from(asBytes(definition.encode(fields as Input)));
      } catch (error) {
        throw encodeError(name, error);
      }
    },
  };
  const parts = { $type: name, shape, echoes, codec, checkName, readValue };
  const recipe = { name: 'message.custom', args: [name, definition] };
  return withRecipe(makeType(parts, stubHints ? { stubHints, ...options } : options, checks), recipe);
}

/** Declares a message: its TypeScript type, its constructor, its decoder and its encoder. */
export const message = Object.assign(declared, { custom, record });
