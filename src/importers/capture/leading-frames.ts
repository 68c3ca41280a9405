import { FrameReader } from '../../codec/framing/frame-reader.js';
import type { Framing } from '../../codec/framing/framing.js';

const ENOUGH = 8;

/** The bodies of the first frames in some bytes, if they start with one and nothing is wrong up to their end. */
export function leadingFrames(framing: Framing, bytes: Buffer): Buffer[] | undefined {
  const frames = new FrameReader(framing, bytes.length);
  const bodies: Buffer[] = [];
  let skipped = false;
  frames.onCut = (_, isMessage) => {
    skipped ||= !isMessage && bodies.length === 0;
  };
  try {
    frames.push(bytes);
    if (framing.endsStream) frames.end();
    for (let body = frames.next(); body && bodies.push(body) < ENOUGH; body = frames.next());
  } catch {
    return undefined;
  }
  return skipped || bodies.length === 0 || (frames.midFrame && bodies.length < ENOUGH) ? undefined : bodies;
}
