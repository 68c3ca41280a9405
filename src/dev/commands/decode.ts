import { existsSync, readFileSync } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { messageOf, type WirefakeError, withLine } from '../../base/wirefake-error.js';
import type { WireProtocol } from '../../codec/protocol.js';
import { shownAsJson } from '../inspector/answer-json.js';
import { jsonLine } from '../json-line.js';
import { loadProtocol, requestNamed } from '../loader/load-protocol.js';
import type { Terminal } from '../terminal.js';
import { UsageError } from '../usage-error.js';
import { type Attempt, decodeChunks, type Kind } from './decode-chunks.js';
import { explain } from './explain.js';
import { type Format, readingsOf } from './readings.js';

interface DecodeFlags {
  fake?: string;
  as?: Kind;
  replyTo?: string;
  format?: Format;
  body?: boolean;
  json?: boolean;
}

interface Input {
  readonly bytes: Buffer;
  readonly format: Format | undefined;
  /** What stands before a complaint about its hex. */
  readonly label: string;
}

async function inputOf(words: readonly string[], format: Format | undefined): Promise<Input> {
  const [first = '-'] = words;
  if (words.length <= 1 && first === '-') {
    if (words.length === 0 && process.stdin.isTTY) throw new UsageError('give hex or a file, or - to paste the hex');
    return { bytes: await buffer(process.stdin), format, label: '' };
  }
  if (words.length > 1 || (format !== 'binary' && !existsSync(first))) {
    if (format === 'binary') throw new UsageError('--format binary takes one file');
    const label = words.length === 1 ? 'the input is neither a file nor hex: ' : '';
    return { bytes: Buffer.from(words.join(' ')), format: 'hex', label };
  }
  try {
    return { bytes: readFileSync(first), format, label: `${first}: ` };
  } catch (error) {
    throw new UsageError(`cannot read ${first}: ${messageOf(error)}`);
  }
}

/** How far an attempt got. The one that got furthest is most likely what was meant. */
function progress({ messages, error }: Attempt): number {
  return messages.length * 2 + (error?.messageType === undefined ? 0 : 1);
}

/** Tries each way to take the input. Gives the one that works, or else the one that came closest. */
export function decodeInput(protocol: WireProtocol, input: Input, flags: DecodeFlags): Attempt {
  const { readings, mistake } = readingsOf(input.bytes, input.format);
  const { replyTo, as = replyTo === undefined ? undefined : 'reply', body = false } = flags;
  const kinds: Kind[] = as ? [as] : ['request', 'reply'];
  const tryAll = (bare: boolean) =>
    readings.flatMap(({ format, chunks }) =>
      kinds.map((kind) => ({ format, ...decodeChunks(protocol, chunks, { kind, replyTo, body: bare }) })),
    );
  const attempts = tryAll(body);
  const good = attempts.filter(({ error }) => !error);
  if (new Set(good.map(({ format }) => format)).size > 1) {
    throw new UsageError(
      `${input.label}this decodes both as hex and as it stands; add --format hex or --format binary`,
    );
  }
  if (good[0]) return good[0];
  const likely = attempts.filter(({ format }) => format === readings[0]?.format);
  const [best] = likely.toSorted((one, other) => progress(other) - progress(one));
  if (!best || (mistake && progress(best) === 0)) throw new UsageError(`${input.label}${mistake?.message}`);
  const cured = tryAll(!body).some(({ format, error }) => format === best.format && !error);
  const cure = body
    ? 'The bytes decode without --body.'
    : 'The bytes decode with --body, as a message without framing.';
  const reading = input.format ? [] : [`The input was read as ${best.format}; --format says otherwise.`];
  const error = [...reading, ...(cured ? [cure] : [])].reduce(withLine, best.error) as WirefakeError;
  return { messages: best.messages, error };
}

/** `wirefake decode`: explains bytes field by field. */
export async function decode(file: string, words: string[], flags: DecodeFlags, out: Terminal): Promise<void> {
  const protocol = await loadProtocol(file, flags.fake);
  if (protocol.transport) {
    throw new UsageError(
      `decode is for protocols of frames over TCP, and ${protocol.name} is ${protocol.transport.name}`,
    );
  }
  if (flags.replyTo !== undefined) requestNamed(protocol, flags.replyTo);
  const { messages, error } = decodeInput(protocol as WireProtocol, await inputOf(words, flags.format), flags);
  messages.forEach((decoded, at) => {
    out.print(flags.json ? jsonLine(shownAsJson(decoded.message)) : `${at > 0 ? '\n' : ''}${explain(decoded)}`);
  });
  if (error) throw error;
}
