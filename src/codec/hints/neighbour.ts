import type { Fields, Message } from '../../base/message-value.js';

/** What has gone wrong. */
export interface Mishap {
  /** The stream, from the start of the frame on. */
  readonly bytes: Buffer;
  /** The message in that frame, if the framing could cut it. */
  readonly body?: Buffer | undefined;
  /** If the frame was read and then missed a `where`: the two that differ. */
  readonly request?: Readonly<Message & Fields> | undefined;
  readonly where?: Readonly<Fields> | undefined;
}

/** Something close to what was declared. With neither `use` nor `where`, its hint is shown untried. */
export interface Neighbour {
  /** The cause and the change to make. It is shown only if the neighbour fits. */
  readonly hint: string;
  /** Another protocol, framing, message type or field, to read the bytes with in place of the one that offers it. */
  readonly use?: object;
  /** Another `where`, to match the request against. */
  readonly where?: object;
}

/** Is called after a failure, and never before. The likeliest neighbour comes first. */
export type Neighbours = (mishap: Mishap) => Iterable<Neighbour>;
