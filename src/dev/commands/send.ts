import buffer from 'node:buffer';
import { inspect } from 'node:util';
import type { Message } from '../../base/message-value.js';
import { messageOf } from '../../base/wirefake-error.js';
import { Client } from '../../client/client.js';
import type { WireProtocol } from '../../codec/protocol.js';
import { addressOf } from '../address-of.js';
import { printableLines } from '../error-text.js';
import { shownAsJson } from '../inspector/answer-json.js';
import { jsonLine } from '../json-line.js';
import { loadProtocol, requestNamed } from '../loader/load-protocol.js';
import type { Terminal } from '../terminal.js';
import { UsageError } from '../usage-error.js';
import { requestFromArguments } from './request-from-arguments.js';

/** The flags of a command that connects to a server. */
export interface DialFlags {
  fake?: string;
  to: string;
  timeout: number;
  insecure?: boolean;
  json?: boolean;
}

function inFull({ $type, ...fields }: Message): string {
  // Node would cut a Buffer at 50 bytes.
  Object.assign(buffer, { INSPECT_MAX_BYTES: Infinity });
  const shown = inspect(fields, { depth: null, breakLength: 100, maxArrayLength: null, maxStringLength: null });
  return printableLines(`${$type} ${shown}`);
}

/** `wirefake send`: sends one request, and prints all that the server says up to its reply. */
export async function send(
  file: string,
  name: string,
  words: string[],
  flags: DialFlags,
  out: Terminal,
): Promise<void> {
  const protocol = await loadProtocol(file, flags.fake);
  const address = addressOf('--to', flags.to, protocol, flags.insecure);
  const request = requestFromArguments(requestNamed(protocol, name), words);
  try {
    if (protocol.transport) protocol.transport.roundTrip(protocol, request);
    else (protocol as WireProtocol).encodeRequest(request);
  } catch (error) {
    throw new UsageError(messageOf(error).split('\n')[0]);
  }
  const client = new Client({
    protocol,
    address,
    timeout: flags.timeout,
    onMessage(message, answered) {
      if (flags.json) out.print(jsonLine(shownAsJson(message)));
      else out.print(`${answered ? '' : out.paint('dim', 'push: ')}${inFull(message)}`);
    },
  });
  const reply = await client.request(request);
  await client.end();
  if (!reply && !flags.json) out.print(`${name} was sent; it has no reply`);
}
