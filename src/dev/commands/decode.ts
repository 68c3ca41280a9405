import { printable } from '../../base/show.js';
import { WirefakeError, withLine } from '../../base/wirefake-error.js';
import type { WireProtocol } from '../../codec/protocol.js';
import { isCapture, readPackets } from '../../importers/capture/files/read-packets.js';
import { Traffic, type Wanted } from '../../importers/capture/streams/traffic.js';
import { shownAsJson } from '../inspector/answer-json.js';
import { jsonLine } from '../json-line.js';
import { loadProtocol, requestNamed } from '../loader/load-protocol.js';
import { Terminal } from '../terminal.js';
import { UsageError } from '../usage-error.js';
import { type Attempt, ChunkDecoder, type Decoded, decodeChunks, type Guess, type Kind } from './decode-chunks.js';
import { type Input, inputOf } from './decode-input.js';
import { chunksOf, fromFirstFrames, serviceOf } from './decode-packets.js';
import { explain } from './explain.js';
import { type Format, type Reading, readingsOf } from './readings.js';

interface DecodeFlags {
  fake?: string;
  as?: Kind;
  replyTo?: string;
  format?: Format;
  port?: Wanted;
  body?: boolean;
  json?: boolean;
}

type Tried = Attempt & { readonly reading: Reading; readonly guess: Guess };

/** How much is printed before the reader is waited for. */
const BATCH = 64 * 1024;

/** How far an attempt got. The one that got furthest is most likely what was meant. */
function progress({ messages, error }: Attempt): number {
  return messages.length * 2 + (error?.messageType === undefined ? 0 : 1);
}

/** Tries each way to take the start of the input. Gives the one that works, or else the one that came closest. */
export function decodeInput(protocol: WireProtocol, input: Input, flags: DecodeFlags): Tried {
  const { readings, mistake } = readingsOf(input, flags.port);
  const { replyTo, as = replyTo === undefined ? undefined : 'reply', body = false } = flags;
  const kinds: Kind[] = as ? [as] : ['request', 'reply'];
  const tryAll = (bare: boolean): Tried[] =>
    readings.flatMap((reading) =>
      kinds.map((kind) => {
        const guess = { kind, replyTo, body: bare };
        return { reading, guess, ...decodeChunks(protocol, reading.chunks, guess, !input.goesOn) };
      }),
    );
  const attempts = tryAll(body);
  const unbroken = attempts.filter(({ error }) => !error);
  // The start of a long input may hold no whole frame, taken either way.
  const good = unbroken.some(({ messages }) => messages.length > 0)
    ? unbroken.filter(({ messages }) => messages.length > 0)
    : mistake
      ? []
      : unbroken.slice(0, 1);
  if (new Set(good.map(({ reading }) => reading.format)).size > 1) {
    throw new UsageError(
      `${input.label}this decodes both as hex and as it stands; add --format hex or --format binary`,
    );
  }
  if (good[0]) return good[0];
  const likely = attempts.filter(({ reading }) => reading.format === readings[0]?.format);
  const [best] = likely.toSorted((one, other) => progress(other) - progress(one));
  if (!best || (mistake && progress(best) === 0)) throw new UsageError(`${input.label}${mistake?.message}`);
  const { format } = best.reading;
  const cured = !input.goesOn && tryAll(!body).some(({ reading, error }) => reading.format === format && !error);
  const cure = body
    ? 'The bytes decode without --body.'
    : 'The bytes decode with --body, as a message without framing.';
  const reading = input.format ? [] : [`The input was read as ${format}; --format says otherwise.`];
  return {
    ...best,
    error: [...reading, ...(cured ? [cure] : [])].reduce(
      withLine,
      cured ? best.error : best.hinted?.(),
    ) as WirefakeError,
  };
}

/** The messages of hex or of plain bytes, a batch for each part of the input. */
async function* inBytes(
  protocol: WireProtocol,
  input: Input,
  flags: DecodeFlags,
  warnings: string[],
): AsyncGenerator<Iterable<Decoded>> {
  const { reading, guess, messages, error } = decodeInput(protocol, input, flags);
  const chunker = reading.begin(warnings);
  if (error) {
    yield messages;
    throw error;
  }
  const decoder = new ChunkDecoder(protocol, guess);
  const decoded = function* (bytes: Buffer, last: boolean): Generator<Decoded> {
    try {
      for (const chunk of chunker(bytes, last)) yield* decoder.push(chunk);
      if (last) yield* decoder.end();
    } catch (thrown) {
      throw thrown instanceof UsageError ? new UsageError(input.label + thrown.message) : decoder.hinted(thrown);
    }
  };
  yield decoded(input.bytes, !input.goesOn);
  if (!input.rest) return;
  for await (const bytes of input.rest) yield decoded(bytes, false);
  yield decoded(Buffer.alloc(0), true);
}

/** The messages of a capture file, by connection. One that fails does not keep the others from being shown. */
async function* inCapture(
  protocol: WireProtocol,
  input: Input,
  flags: DecodeFlags,
  warnings: string[],
): AsyncGenerator<Iterable<Decoded>> {
  const transport = protocol.framing.requests.datagrams ? 'udp' : 'tcp';
  const traffic = new Traffic(flags.port && { transport, ...flags.port });
  const all = async function* (): AsyncGenerator<Buffer> {
    yield input.bytes;
    yield* input.rest ?? [];
  };
  const service = serviceOf(traffic, input.label, await readPackets(all(), (packet) => traffic.add(packet)));
  warnings.push(...service.warnings);
  const errors: unknown[] = [];
  const decoded = function* (): Generator<Decoded> {
    for (const conversation of service.conversations) {
      const decoder = new ChunkDecoder(protocol, {
        kind: 'request',
        replyTo: flags.replyTo,
        body: Boolean(flags.body),
      });
      try {
        for (const chunk of chunksOf([fromFirstFrames(protocol, conversation, warnings)])) yield* decoder.push(chunk);
        if (!conversation.gapIn) yield* decoder.end();
      } catch (error) {
        if (!(error instanceof WirefakeError)) throw error;
        errors.push(
          withLine(
            errors.length > 0 ? error : decoder.hinted(error),
            `It is on connection ${conversation.connection}.`,
          ),
        );
      }
    }
  };
  yield decoded();
  if (errors.length > 1) throw withLine(errors[0], `${errors.length} connections fail in all.`);
  if (errors.length > 0) throw errors[0];
}

/** `wirefake decode`: explains bytes field by field, as they are read. */
export async function decode(file: string, words: string[], flags: DecodeFlags, out: Terminal): Promise<void> {
  const protocol = await loadProtocol(file, flags.fake);
  if (protocol.transport) {
    throw new UsageError(
      `decode is for protocols of frames over TCP, and ${protocol.name} is ${protocol.transport.name}`,
    );
  }
  if (flags.replyTo !== undefined) requestNamed(protocol, flags.replyTo);
  const input = await inputOf(words, flags.format);
  const read = input.format !== 'hex' && isCapture(input.bytes) ? inCapture : inBytes;
  const warnings: string[] = [];
  let [text, shown, connection]: [string, number, number | undefined] = ['', 0, 1];
  const print = (): void => {
    if (text) out.print(text.slice(0, -1));
    text = '';
  };
  try {
    for await (const batch of read(protocol as WireProtocol, input, flags, warnings)) {
      for (const decoded of batch) {
        const title = (decoded.connection ?? connection) === connection ? '' : `Connection ${decoded.connection}\n\n`;
        connection = decoded.connection;
        text += flags.json
          ? `${jsonLine(shownAsJson(decoded.message))}\n`
          : `${shown++ ? '\n' : ''}${title}${explain(decoded)}\n`;
        if (text.length < BATCH) continue;
        print();
        await out.flush();
      }
    }
  } finally {
    print();
    const lines = warnings.map((warning) => printable(`Warning: ${warning}`));
    if (lines.length > 0) new Terminal(process.stderr).print(lines.join('\n'));
  }
}
