import type { Frame } from '../dialogue.js';

/**
 * Says which request each frame of the server answers, by order alone. Where the server catches up with the client
 * exactly, each answers the oldest that is open. Otherwise all of a turn answer the last request before it.
 */
export function pairByOrder(frames: readonly Frame[]): void {
  // For each place, the next one at which as many requests are open again, unless fewer are first.
  const evenAt: (number | undefined)[] = [];
  const opened: number[] = [];
  frames.forEach(({ from }, at) => {
    if (from === 'client') opened.push(at);
    else if (opened.length > 0) evenAt[opened.pop() as number] = at;
  });
  let last: Frame | undefined;
  for (let at = 0; at < frames.length; at++) {
    const frame = frames[at] as Frame;
    const end = evenAt[at];
    if (frame.from === 'server') frame.request = last;
    // If the server goes on past that point, it gives several replies to one request, and the counts mean nothing.
    else if (end === undefined || frames[end + 1]?.from === 'server' || frames[at - 1]?.from === 'client') last = frame;
    else {
      const stretch = frames.slice(at, end + 1);
      const requests = stretch.filter(({ from }) => from === 'client');
      for (const [index, reply] of stretch.filter(({ from }) => from === 'server').entries()) {
        reply.request = requests[index];
      }
      [last, at] = [requests.at(-1), end];
    }
  }
}
