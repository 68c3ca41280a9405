import type { ServerResponse } from 'node:http';
import type { Checks } from '../../base/check-options.js';
import type { Fields } from '../../base/message-value.js';
import type { InspectedFake } from './inspected-fake.js';
import type { Schema } from './schemas.js';
import type { Share } from './share.js';

export interface Call {
  readonly fakes: readonly InspectedFake[];
  /** The one that `?fake=` chooses. */
  readonly fake: InspectedFake;
  /** The scope in the path, or else the fake's own share. */
  readonly share: Share;
  /** The other number in the path. */
  readonly id: number;
  readonly query: Record<string, string | undefined>;
  /** Without the properties that are null, which many languages write for what they leave out. */
  readonly body: Fields;
  readonly checks: Checks;
  /** Fires when the caller has gone. */
  readonly gone: AbortSignal;
}

/** Writes a response that is too long to hold, or has no end. */
export type Streaming = (response: ServerResponse) => unknown;

/** One call of the API. Its checks and its part of the OpenAPI document both come from this. */
export interface Route {
  /** The operation's name, for generated clients. */
  readonly name: string;
  readonly summary: string;
  /** It is about no one fake, and so needs no `?fake=`. */
  readonly general?: boolean;
  /** What the query may have, besides `fake`. */
  readonly query?: Readonly<Record<string, Schema>>;
  readonly body?: Schema;
  /** Default 200. */
  readonly status?: number;
  /** Default JSON. */
  readonly mediaType?: string;
  readonly gives: Schema;
  run(call: Call): object | Streaming | Promise<object>;
}

/** By method and path, such as `GET /api/stubs/{id}`. */
export type Routes = Readonly<Record<string, Route>>;
