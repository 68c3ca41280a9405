import type { Shape } from '../../codec/shape.js';

// What the API sends. The page compiles against this file too, so it must import nothing of Node's.

export const STATES = [
  'pending',
  'parked',
  'answered',
  'faulted',
  'undecodable',
  'failed',
  'dropped',
  'pushed',
] as const;
export type State = (typeof STATES)[number];

/** How many finished exchanges are kept, and how many bytes of them. Those that wait are all kept. */
export const KEPT = { entries: 10_000, bytes: 32 * 1024 * 1024 } as const;

export function isWaiting(state: State): boolean {
  return state === 'pending' || state === 'parked';
}

export interface ErrorView {
  code: string;
  message: string;
  messageType?: string | undefined;
  field?: string | undefined;
  offset?: number | undefined;
}

export interface ExchangeView {
  id: number;
  time: string;
  connection: number | undefined;
  type: string | undefined;
  state: State;
  /** The scope of the API that has claimed it. */
  scope: number | undefined;
  request: unknown;
  reply: unknown;
  /** What their types say of the request and of the first reply, if they have a `summary`. */
  summary: string | undefined;
  replySummary: string | undefined;
  /** Whether a reply says no. The state is `answered` all the same. */
  refused: true | undefined;
  by: string | undefined;
  ms: number | undefined;
  /** Why it was dropped. */
  reason: string | undefined;
  error: ErrorView | undefined;
}

export interface ExchangeList {
  requests: ExchangeView[];
  dropped: number;
}

/** One value of a message, and where it lies in the bytes if that is known. */
export interface FieldRow {
  path: string;
  text: string;
  offset?: number;
  size?: number;
  /** On the wire only, like a constant. */
  hidden?: boolean;
}

export interface MessageView {
  role: 'request' | 'reply' | 'push' | 'raw' | 'undecodable';
  type: string | undefined;
  fields: FieldRow[];
  /** Whether there are more fields than are listed. */
  moreFields: boolean;
  /** The first of `size` bytes, without framing. */
  hex: string | undefined;
  size: number | undefined;
  /** The start of the bytes as text, unless they are plainly something else. `plain` if it is the better view. */
  text: { content: string; encoding: 'utf8' | 'latin1'; plain: boolean; cut: boolean } | undefined;
}

export interface ReplyForm {
  type: string;
  /** Whether `type` is the name of a maker, for `$make`. */
  made?: true;
  shape: Shape;
  sample: unknown;
}

export interface ExchangeDetail extends ExchangeView {
  /** Whether the client of a waiting request is still connected. */
  connected: boolean | undefined;
  messages: MessageView[];
  replyTypes: ReplyForm[];
  stub: string | undefined;
  /** What the fake's file must import for the stub. */
  imports: string[] | undefined;
  /** The likely causes for which no stub has taken it. */
  hints?: string[] | undefined;
}

/** Exchanges as a file. */
export interface SavedFile {
  name: string;
  text: string;
  saved: number;
  /** How many of those asked for have no place in such a file, as a parked request has not. */
  skipped: number;
}

export interface RuleView {
  id: number;
  type: string;
  scope: number | undefined;
  where: string | undefined;
  /** The answer as it was given. A function is `{ $function }`, with its source. */
  reply: unknown;
  site: string;
  hits: number;
}

export interface ExpectationView extends RuleView {
  times: { atLeast: number; atMost: number | undefined };
  state: 'waiting' | 'met' | 'lapsed' | 'withdrawn';
}

export interface Status {
  name: string;
  protocol: string;
  address: string;
  up: boolean;
  connections: number;
  parked: number;
  dropped: number;
  types: string[];
}

/** The events of `GET /api/events`, by name. */
export interface Events {
  status: Status;
  /** The first of the live rules, and how many more there are. */
  rules: { stubs: RuleView[]; expectations: ExpectationView[]; more: number };
  exchange: ExchangeView;
  connect: { connection: number };
  disconnect: { connection: number };
  reset: Record<string, never>;
  overflow: { dropped: number };
}
