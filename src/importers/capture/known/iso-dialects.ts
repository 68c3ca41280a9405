import { WirefakeError } from '../../../base/wirefake-error.js';
import { field, framing } from '../../../index.js';
import { type Iso8583Options, iso8583 } from '../../../protocols/iso8583/index.js';
import { call, sourceOf } from '../code.js';
import type { Frame } from '../dialogue.js';
import type { Fit } from '../framings/rank-framings.js';
import { cutFrames } from '../messages/cut-frames.js';
import type { Conversation } from '../streams/conversation.js';
import type { Candidate } from '../understanding.js';

const USUAL = 'a 2-byte big-endian length that counts the bytes after it';
const LONGEST_HEADER = 40;
const SAMPLED = 24;
/** The time of sending, the trace number, the local time and date, and the retrieval reference. */
const VOLATILE = ['7', '11', '12', '13', '37'];
const HEX_BITMAP = /^[\dA-Fa-f]{16}$|^[\xf0-\xf9\xc1-\xc6\x81-\x86]{16}$/;
const MTI = /^[012][1-8][0-5][0-5]$/;

type Options = Omit<Iso8583Options, 'framing' | 'subfields'>;

const TYPE_FORMS: readonly [Options, (body: Buffer, at: number) => string][] = [
  [{}, (body, at) => body.toString('latin1', at, at + 4)],
  [{ encoding: 'cp037' }, (body, at) => body.toString('hex', at, at + 4).replace(/f(.)/g, '$1')],
  [{ numbers: 'bcd' }, (body, at) => body.toString('hex', at, at + 2)],
  [{ numbers: 'bcd', encoding: 'cp037' }, (body, at) => body.toString('hex', at, at + 2)],
];

function headerOptions(bodies: readonly Buffer[], size: number, { encoding }: Options): Options {
  const tpdu = size >= 5 && bodies.every(([id]) => id === 0x60 || id === 0x68);
  const start = tpdu ? 5 : 0;
  const isText = !encoding && bodies.every((body) => /^[ -~]*$/.test(body.toString('latin1', start, size)));
  const header = isText ? `ans ${size - start}` : { format: `b ${size - start}`, binary: 'raw' as const };
  return { ...(tpdu && { tpdu }), ...(size > start && { header }) };
}

/** The dialects that could have these messages, by where and how their type stands. The plainest come first. */
function dialectsFor(bodies: readonly Buffer[]): Options[] {
  const dialects: Options[] = [];
  for (let at = 0; at <= LONGEST_HEADER; at++) {
    for (const [form, typeAt] of TYPE_FORMS) {
      if (bodies.filter((body) => MTI.test(typeAt(body, at))).length < bodies.length * 0.9) continue;
      const editions = new Set(bodies.map((body) => typeAt(body, at)[0]));
      const bitmapAt = at + (form.numbers ? 2 : 4);
      const choices: Options[][] = [
        editions.size === 1 && editions.has('0') ? [{}] : [{ version: 'mti' }, {}],
        [
          bodies.every((body) => HEX_BITMAP.test(body.toString('latin1', bitmapAt, bitmapAt + 16)))
            ? { bitmap: 'hex' }
            : {},
        ],
        [{}, { lengths: form.numbers ? 'text' : 'bcd' }, { lengths: 'binary' }],
        [{}, { binary: 'hex' }],
        form.numbers ? [{}, { oddDigits: 'leading-0' }, { oddDigits: 'trailing-f' }] : [{}],
      ];
      const base = { ...form, ...headerOptions(bodies, at, form) };
      dialects.push(
        ...choices.reduce((all, some) => all.flatMap((one) => some.map((more) => ({ ...one, ...more }))), [base]),
      );
    }
  }
  return dialects;
}

/** How many of the frames a dialect reads, with a little more for each that it also writes the same way. */
function fitOf(options: Options, frames: readonly Frame[]): number {
  const protocol = iso8583(options);
  let score = 0;
  for (const [at, { body }] of frames.entries()) {
    try {
      const message = protocol.decodeRequest(body);
      if (Object.keys(message).some((name) => /^\d/.test(name))) score++;
      if (protocol.types.get(message.$type)?.codec.encode(message).equals(body)) score += 0.01;
    } catch (error) {
      if (!(error instanceof WirefakeError)) throw error;
      if (at >= 3 && score === 0) break;
    }
  }
  return score;
}

/** ISO 8583 in the dialect that reads the most messages, under each framing that fits. */
export function* isoDialects(conversations: readonly Conversation[], fits: () => readonly Fit[]): Generator<Candidate> {
  const usual = { words: USUAL, code: undefined };
  const inferred = fits()
    .filter(({ requests, replies }) => requests === replies)
    .slice(0, 3)
    .map(({ words, requests }) => (words === USUAL ? usual : { words, code: requests.code() }));
  for (const { words, code } of new Set([...inferred, usual])) {
    const cut = code?.value ?? framing.lengthPrefixed({ length: field.u16be, keepAlive: true });
    const start = conversations.slice(0, SAMPLED).map((one) => ({ ...one, pieces: one.pieces.slice(0, SAMPLED * 4) }));
    let frames: Frame[];
    try {
      frames = cutFrames(start, { client: cut, server: cut })
        .flatMap((dialogue) => dialogue.frames)
        .slice(0, SAMPLED);
    } catch (error) {
      if (error instanceof WirefakeError) continue;
      throw error;
    }
    let best: { options: Options; score: number } | undefined;
    for (const options of frames.length > 0 ? dialectsFor(frames.map(({ body }) => body)).slice(0, 600) : []) {
      const score = fitOf(options, frames);
      if (score > (best?.score ?? 0) + 0.001) best = { options, score };
      if (score >= frames.length) break;
    }
    if (!best) continue;
    const always = { ...best.options, secondaryBitmap: 'always' as const };
    if (best.score < frames.length * 1.0099 && fitOf(always, frames) > best.score + 0.001) best.options = always;
    const options = { ...best.options, ...(code && { framing: code }) };
    const isPlain = Object.keys(best.options).length === 0;
    yield {
      protocol: call('iso8583', iso8583, ...(Object.keys(options).length > 0 ? [options] : [])),
      imports: ["import { iso8583 } from 'wirefake/iso8583';"],
      origin: `ISO 8583, ${isPlain ? 'the 1987 fields in ASCII' : `with ${sourceOf(best.options).replace(/\s+/g, ' ')}`}`,
      framing: words,
      ignore: VOLATILE,
    };
  }
}
