import type { Pieces } from '../wire/live-body.js';
import type { ResponseSink } from './response-sink.js';

/** Sends a body as it comes, no faster than the client reads. It is over when the body is, or the client has gone. */
export async function sendLive(pieces: Pieces, sink: ResponseSink): Promise<void> {
  const gone = new AbortController();
  let wake = (): void => {};
  sink.whenClosed(() => {
    gone.abort();
    wake();
  });
  try {
    for await (const piece of pieces(gone.signal)) {
      if (gone.signal.aborted || sink.gone) return;
      await new Promise<void>((resolve) => {
        wake = resolve;
        sink.write(piece, () => resolve());
      });
    }
  } catch (error) {
    // That is how `events.on` and the promises of timers obey the signal.
    if (!gone.signal.aborted || (error as Error | undefined)?.name !== 'AbortError') throw error;
  }
}
