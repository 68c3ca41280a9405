import type { Checks } from '../base/check-options.js';
import type { Fields, Message } from '../base/message-value.js';

/** Builds a reply from its request, for callers who can give only data: `{ "$make": "ack", "code": "AE" }`. */
export interface ReplyMaker<Value = never> {
  /** What each setting may be: one of some words, any text, or any JSON object. Each may be left out. */
  readonly settings: Readonly<Record<string, readonly string[] | 'text' | 'json'>>;
  /** Gives an answer. */
  make(request: Value, settings: Fields): object;
}

/** How `wirefake serve` and the inspector should write a stub for a parked request. */
export interface StubHints<Value = never> {
  /** The answer, as source text. It is printed, and never run. */
  readonly answer?: string | undefined;
  /** A reply that suits the request, to start from. */
  reply?(request: Value): Message | undefined;
  /** The fields that differ from run to run, such as a time stamp, and so are no use in a `where`. */
  readonly omit?: readonly string[];
  /** The only fields that a stub's `where` needs. That of a saved test has all but those of `omit`. */
  readonly match?: readonly string[];
  /** The module that exports this type, its replies, and the function that `answer` calls. */
  readonly from?: string;
}

/** How a type of message is shown to people, and offered to the JSON API. None of it changes the wire. */
export interface Presentation<Value = never> {
  /** What matters in a message, in a few words, for the log of `serve` and the rows of the inspector. */
  summary?(message: Value): string;
  /** Whether this reply says no, as an error code does. The log and the inspector set it apart from a success. */
  readonly refusal?: boolean | ((reply: Value) => boolean);
  readonly stubHints?: StubHints<Value> | undefined;
  readonly makers?: Readonly<Record<string, ReplyMaker<Value>>>;
  /** For a custom message: what each field holds, by its name or by a pattern of names. */
  readonly legend?: Readonly<Record<string, string>>;
}

export const PRESENTATION_KEYS = ['summary', 'refusal', 'stubHints', 'makers', 'legend'] as const;

export function checkPresentation(given: Presentation, checks: Checks): Presentation {
  const { summary, refusal, stubHints, makers, legend } = given;
  if (summary !== undefined) checks.callable('summary', summary);
  if (typeof refusal !== 'function') checks.oneOf('refusal, unless it is a function,', refusal ?? false, [true, false]);
  checks.keys(stubHints ?? {}, ['answer', 'reply', 'omit', 'match', 'from']);
  for (const [name, maker] of Object.entries(makers ?? {})) checks.callable(`makers.${name}.make`, maker?.make);
  return { summary, refusal, stubHints, makers, legend };
}
