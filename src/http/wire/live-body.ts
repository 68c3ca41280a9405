const key = Symbol.for('wirefake.liveBody');

/** Gives the pieces of a body as they come. The signal says that nobody is reading any more. */
export type Pieces = (gone: AbortSignal) => AsyncIterable<Buffer>;

/** A body that is not all there when its response starts. Logs and the inspector show it as this. */
export interface LiveBody {
  readonly $stream: true;
}

export function liveBody(pieces: Pieces): LiveBody {
  return Object.defineProperty({ $stream: true } as const, key, { value: pieces });
}

export function piecesOf(body: unknown): Pieces | undefined {
  return (body as { [key]?: Pieces } | null | undefined)?.[key];
}
