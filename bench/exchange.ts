import net from 'node:net';

// The GetCapability exchange, packed by hand.

export const REQUEST_SIZE = 25;
export const REPLY_SIZE = 26;

const capability = 'export'.padEnd(16);

/** The id of the nth user. No byte of it is above 0x7f, because mountebank compares binary data as UTF-8 text. */
export function userAt(index: number): number {
  return ((index >> 14) << 16) | (((index >> 7) & 0x7f) << 8) | (index & 0x7f);
}

export function requestFor(userId: number): Buffer {
  const frame = Buffer.from(`\0\0\0\x15\x01....${capability}`, 'latin1');
  frame.writeUInt32BE(userId, 5);
  return frame;
}

export function replyFor(userId: number): Buffer {
  const frame = Buffer.from(`\0\0\0\x16\x81....${capability}\x01`, 'latin1');
  frame.writeUInt32BE(userId, 5);
  return frame;
}

/** One request on a socket of its own. Gives all that came back before the connection ended. */
export function exchangeOnce(port: number, request: Buffer): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    let received = Buffer.alloc(0);
    const socket = net.connect({ host: '127.0.0.1', port, noDelay: true });
    socket.write(request);
    socket.on('data', (chunk: Buffer) => {
      received = Buffer.concat([received, chunk]);
      if (received.length >= REPLY_SIZE) socket.destroy();
    });
    socket.on('error', reject).on('close', () => resolve(received));
  });
}

export async function checkedExchange(port: number, userId: number): Promise<void> {
  const reply = await exchangeOnce(port, requestFor(userId));
  if (!reply.equals(replyFor(userId))) throw new Error(`wrong reply for user ${userId}: ${reply.toString('hex')}`);
}
