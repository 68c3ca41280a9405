// A method alone is also a command of POP3, NNTP or Redis, so a target must follow it.
const httpStart = /^((GET|POST|PUT|HEAD|DELETE|OPTIONS|PATCH|PRI) ([/*]|http|$)|CONNECT \S+:\d|HTTP\/\d)/;

/** Whether the bytes start as a handshake record of SSL 3.0 to TLS 1.3 does. */
function isTls(bytes: Buffer): boolean {
  return bytes[0] === 0x16 && bytes[1] === 0x03 && (bytes[2] ?? 5) <= 0x04;
}

/** A hint, if the bytes start as those of a well-known other protocol. */
export function foreignHint(bytes: Buffer): string | undefined {
  if (httpStart.test(bytes.toString('latin1', 0, 80)))
    return 'This looks like HTTP. Is the peer pointed at the right port?';
  if (!isTls(bytes)) return undefined;
  return 'This looks like a TLS handshake. Start the fake with `tls`, or turn TLS off in the client. A protocol that switches to TLS midway needs a `tls` transition.';
}

/** The size of the TLS ClientHello that the bytes start with beyond doubt, or undefined. */
export function clientHelloSize(bytes: Buffer): number | undefined {
  if (!isTls(bytes) || bytes.length <= 10 || bytes[5] !== 0x01) return undefined;
  return bytes.readUInt16BE(3) === bytes.readUIntBE(6, 3) + 4 ? bytes.readUInt16BE(3) + 5 : undefined;
}

/** Whether the bytes are beyond doubt an HTTP request line or a TLS ClientHello. */
export function isSurelyForeign(bytes: Buffer): boolean {
  if (!foreignHint(bytes)) return false;
  if (bytes[0] !== 0x16) return /^[A-Z]+ \S+ HTTP\/\d\.\d\r\n/.test(bytes.toString('latin1', 0, 2048));
  return clientHelloSize(bytes) !== undefined;
}
