import { constants, createGunzip, gunzipSync } from 'node:zlib';
import { count } from '../../../base/show.js';
import { messageOf } from '../../../base/wirefake-error.js';
import { Damage, type Packet, type RecordReader } from './packet.js';
import { isPcap, pcapReader } from './pcap.js';
import { isPcapng, pcapngReader } from './pcapng.js';

const SIGNATURE = 12;
const LONGEST_HEADER = 28;
const INFLATED_CHUNK = 256 * 1024;

function isGzip(head: Buffer): boolean {
  return head[0] === 0x1f && head[1] === 0x8b && head[2] === 8;
}

/** Whether a file that starts so is pcap or pcapng, gzipped or not. */
export function isCapture(head: Buffer): boolean {
  if (!isGzip(head)) return isPcap(head) || isPcapng(head);
  try {
    const inflated = gunzipSync(head.subarray(0, 4096), { finishFlush: constants.Z_SYNC_FLUSH });
    return isPcap(inflated) || isPcapng(inflated);
  } catch {
    return false;
  }
}

async function* inflated(chunks: AsyncIterable<Buffer> | Iterable<Buffer>): AsyncGenerator<Buffer> {
  const source = (async function* () {
    yield* chunks;
  })();
  let head: Buffer = Buffer.alloc(0);
  while (head.length < 3) {
    const { done, value } = await source.next();
    if (done) break;
    head = Buffer.concat([head, value]);
  }
  const all = (async function* () {
    yield head;
    yield* source;
  })();
  if (!isGzip(head)) return yield* all;
  // A stream that is read by events gives all that it has inflated before it fails, so only the damaged part is lost.
  const gunzip = createGunzip({ chunkSize: INFLATED_CHUNK });
  const ready: Buffer[] = [];
  gunzip.on('data', (chunk: Buffer) => ready.push(chunk));
  const failed = new Promise<unknown>((resolve) => gunzip.on('error', resolve));
  const step = async function* (start: (done: () => void) => void): AsyncGenerator<Buffer> {
    await Promise.race([new Promise<void>(start), failed]);
    yield* ready.splice(0);
    if (!gunzip.errored) return;
    const cutOff = (gunzip.errored as NodeJS.ErrnoException).code === 'Z_BUF_ERROR';
    throw new Damage(cutOff ? '' : `its compression fails: ${messageOf(gunzip.errored)}`);
  };
  try {
    for await (const chunk of all) {
      // In slices, since each may inflate a thousandfold.
      for (let at = 0; at < chunk.length; at += 65_536) {
        yield* step((done) => gunzip.write(chunk.subarray(at, at + 65_536), done));
      }
    }
    yield* step((done) => (gunzip.readableEnded ? done() : gunzip.on('end', done).end()));
  } finally {
    gunzip.destroy();
  }
}

/** Hands over each packet of a capture file as it is read. Gives what is wrong with the file, if it ends badly. */
export async function readPackets(
  chunks: AsyncIterable<Buffer> | Iterable<Buffer>,
  take: (packet: Packet) => void,
): Promise<string | undefined> {
  let packets = 0;
  let hand = (packet: Packet): void => {
    packets++;
    take(packet);
  };
  let reader: RecordReader | undefined;
  let held: Buffer[] = [];
  let [size, wanted] = [0, SIGNATURE];
  try {
    for await (const chunk of inflated(chunks)) {
      held.push(chunk);
      size += chunk.length;
      if (size < wanted) continue;
      const bytes = held.length === 1 ? chunk : Buffer.concat(held);
      reader ??= (isPcapng(bytes) ? pcapngReader : pcapReader)((packet) => hand(packet));
      let at = 0;
      for (wanted = reader.read(bytes, at); at + wanted <= bytes.length; wanted = reader.read(bytes, at)) at += wanted;
      size = bytes.length - at;
      held = size > 0 ? [bytes.subarray(at)] : [];
    }
    if (size === 0) return undefined;
  } catch (error) {
    if (!(error instanceof Damage)) throw error;
    const after = `after ${count(packets, 'whole packet')}`;
    if (error.message) return `is damaged ${after}: ${error.message}. Copy it again, as a binary file`;
  }
  // What there is of the last packet tells which message is not whole.
  const filled = size > LONGEST_HEADER ? reader?.fill(Buffer.concat(held), wanted) : undefined;
  hand = ({ bytes, missing, ...packet }): void => {
    const real = bytes.subarray(0, Math.max(size - (bytes.byteOffset - (filled as Buffer).byteOffset), 0));
    take({ ...packet, bytes: real, missing: missing + bytes.length - real.length, cutOff: true });
  };
  try {
    if (filled) reader?.read(filled, 0);
  } catch (error) {
    if (!(error instanceof Damage)) throw error;
  }
  return `is cut off after ${count(packets, 'whole packet')}. Stop the capture before you copy its file`;
}
