import type { Message } from '../base/message-value.js';
import type { AnyField, FieldCodec } from './field.js';
import type { Presentation } from './presentation.js';
import type { Span } from './reader.js';
import type { Shape } from './shape.js';
import type { Writer } from './writer.js';

/** The path of an echo in a reply. It is copied from the same path of the request, unless `from` names another. */
export type EchoPath = readonly string[] & {
  readonly from?: readonly string[];
  readonly convert?: ((value: never) => unknown) | undefined;
  /** Whether this reply has the field, which under `when` or `choice` it may not. */
  readonly applies?: ((reply: Message) => boolean) | undefined;
};

/** A field that the connection numbers as it sends. */
export interface CounterPath {
  readonly path: readonly string[];
  /** The number that follows `last`, or the first if there is none. */
  after(last: unknown): unknown;
  readonly applies?: ((message: Message) => boolean) | undefined;
}

/** Reads a value or pattern of a `where` as it would be read for this field. Throws FieldError if it cannot match. */
export type ReadAs = (field: AnyField, value: unknown) => unknown;

/** What a test needs to know of a type of message, whatever carries it. `Reply` is what may answer it. */
export interface RequestType<Value extends Message = Message, Reply extends Message = Message> {
  readonly $type: Value['$type'];
  /** @internal */
  readonly replies: readonly RequestType[];
  /** @internal Whether a server may leave it unanswered, although it has replies. */
  readonly optionalReply?: boolean | ((request: never) => boolean) | undefined;
  /** Set for a type that another may replace, and that `implement` needs no handler for. */
  readonly fallback?: { readonly answer?: Message } | undefined;
  /** @internal For the echoes that a request has no field for: the offset of the byte of it to copy. */
  readonly echoBytes?: Readonly<Record<string, number>> | undefined;
  /** @internal */
  readonly shape: Shape;
  /** @internal What a `where` may ask for, if that is more than `shape` has. */
  readonly whereShape?: Shape | undefined;
  /** @internal The paths that a reply of this type copies from its request. */
  readonly echoes: readonly EchoPath[];
  /** @internal The fields that the connection numbers as it sends. */
  readonly counters?: readonly CounterPath[] | undefined;
  /** @internal What is wrong with a field name, for a type whose shape cannot tell. */
  readonly checkName?: ((name: string) => string | undefined) | undefined;
  /** @internal A value of a `where` as the decoder would give it, for a type whose shape cannot tell. May throw. */
  readonly readValue?: ((name: string, value: unknown, readAs: ReadAs) => unknown) | undefined;
  /** @internal */
  readonly presentation?: Presentation | undefined;
  /** For the compiler alone. */
  readonly '~types'?: { value: Value; reply: Reply };
}

/** The body of one type of message, to and from bytes. Both ways throw WirefakeError. */
export interface MessageCodec {
  /** The sizes and constants of a declared message. A custom one has none. */
  readonly layout: FieldCodec | undefined;
  /** A custom decoder that gives the same for the same bytes. */
  readonly stateless?: boolean;
  /** Gives undefined for "not this message". `nesting` bounds its recursion. */
  decode(body: Buffer, spans?: Span[], nesting?: number): Message | undefined;
  encode(message: Message): Buffer;
  /** The compiled way to encode, with room around the body for its frame. Gives undefined to leave it to `encode`. */
  readonly encodeWithin?: ((message: Message, before: number, behind: number) => Writer | undefined) | undefined;
  /** Gives a message for a body that no type could decode, or undefined. */
  readonly recover?: ((body: Buffer, error: Error) => Message | undefined) | undefined;
}

type Arguments<Input> = Record<never, never> extends Input ? [fields?: Input] : [fields: Input];

/** A message's fields, without its `$type`. */
export type FieldsOf<Value> = { [Key in keyof Value as Exclude<Key, '$type'>]: Value[Key] } & {};

/**
 * A declared message. Call it to make a value. `Value` is a message as it is read, and `Draft` as it is written,
 * when echoes may still be missing.
 */
export interface MessageType<
  Value extends Message = Message,
  Draft extends Message = Value,
  Reply extends Message = never,
> extends RequestType<Value, Reply> {
  (...fields: Arguments<FieldsOf<Draft>>): Draft;
  /** @internal */
  readonly codec: MessageCodec;
}

export interface AnyMessageType extends RequestType {
  (...fields: never): Message;
  /** @internal */
  readonly codec: MessageCodec;
}

/** The value of a message type, as a test receives it: `MessageOf<typeof GetCapability>`. */
export type MessageOf<Type extends RequestType> = NonNullable<Type['~types']>['value'];

/** The messages that may answer a type of request. */
export type ReplyOf<Type extends RequestType> = NonNullable<Type['~types']>['reply'];

/** The types of this name. A fallback gives way to any other. */
export type Named<Types, Name> = [Exclude<Extract<Types, { $type: Name }>, { fallback: object }>] extends [never]
  ? Extract<Types, { $type: Name }>
  : Exclude<Extract<Types, { $type: Name }>, { fallback: object }>;

/** What calling a message type gives. */
export type DraftOf<Type> = Type extends (...fields: never) => infer Draft ? Extract<Draft, Message> : never;

/** The values that can be sent as requests of these types. */
export type Callable<Types> = Types extends RequestType
  ? [DraftOf<Types>] extends [never]
    ? MessageOf<Types>
    : DraftOf<Types>
  : never;

/** What answers the request that is called `Name`. */
export type CallResult<Types, Name> = Types extends RequestType
  ? Name extends Types['$type']
    ? [ReplyOf<Types>] extends [never]
      ? undefined
      : ReplyOf<Types>
    : never
  : never;
