import assert from 'node:assert/strict';
import { WirefakeError, type WireProtocol } from 'wirefake';
import { FrameReader } from '../../src/codec/framing/frame-reader.js';

// Feeds random and mutated frames to both sides of a protocol. FUZZ_RUNS=1000000 makes a long run of it.

/** A whole number from 0 up to, and not including, `bound`. */
type Random = (bound: number) => number;

export interface FuzzResult {
  /** How many messages were decoded. */
  values: number;
  /** How often each error code came. */
  errors: Record<string, number>;
}

const EDGE_BYTES = [0x00, 0x01, 0x20, 0x30, 0x39, 0x7f, 0x80, 0x99, 0xf0, 0xf9, 0xfe, 0xff];
const HINTED_RUNS = 1;
const LONGEST_ERROR = 4000;
/** One bit of a frame may become a named flag, but nothing may grow faster than the frame does. */
const WEIGHT_PER_BYTE = 16;
const FREE_WEIGHT = 1000;
const crashes = [TypeError, RangeError, ReferenceError, SyntaxError];

function seeded(seed: number): Random {
  let state = seed;
  return (bound) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * bound);
  };
}

function mutate(original: Buffer, samples: readonly Buffer[], random: Random): Buffer {
  let bytes = Buffer.from(original);
  for (let edits = 1 + random(3); edits > 0; edits--) {
    const at = random(bytes.length + 1);
    const end = Math.min(at + 1 + random(8), bytes.length);
    const other = samples[random(samples.length)];
    const edge = EDGE_BYTES[random(EDGE_BYTES.length)];
    const noise = (size) => Buffer.from(Array.from({ length: size }, () => random(256)));
    const splice = (middle, from) => Buffer.concat([bytes.subarray(0, at), middle, bytes.subarray(from)]);
    const changes = [
      () => splice(Buffer.of(bytes[at] ^ (1 << random(8))), at + 1),
      () => splice(Buffer.of(edge), at + 1),
      () => splice(Buffer.of(other[random(other.length)]), at + 1),
      () => splice(noise(1), at + 1),
      () => splice(Buffer.alloc(end - at, edge), end),
      () => splice(noise(1 + random(8)), at),
      () => splice(bytes.subarray(at, end), at),
      () => splice(Buffer.alloc(0), end),
      () => splice(other.subarray(random(other.length)), bytes.length),
      () => bytes.subarray(0, at),
      () => noise(random(48)),
    ];
    bytes = changes[random(changes.length)]();
  }
  return bytes;
}

function weigh(value: unknown): number {
  if (typeof value === 'string' || Buffer.isBuffer(value)) return 1 + value.length;
  if (typeof value !== 'object' || value === null) return 1;
  return Object.values(value).reduce((sum, inner) => sum + weigh(inner), 1);
}

/** Gives the code of a proper refusal. A crash inside a decoder arrives as the cause of one, and is not proper. */
function codeOf(error): string {
  if (!(error instanceof WirefakeError) || crashes.some((crash) => error.cause instanceof crash)) throw error;
  assert.ok(error.message.length <= LONGEST_ERROR, `an error of ${error.message.length} characters`);
  assert.doesNotMatch(error.message.replaceAll('\n', ''), /\p{Cc}/u, 'an error holds a control character');
  return error.code;
}

function sidesOf(protocol: WireProtocol) {
  return [
    { framing: protocol.framing.requests, reader: () => protocol.requestReader(), encode: protocol.encodeRequest },
    { framing: protocol.framing.replies, reader: () => protocol.replyReader(), encode: protocol.encodeReply },
  ];
}

function readAll(side, stream: Buffer, nextSize: () => number): unknown[] {
  const reader = side.reader();
  const values: unknown[] = [];
  for (let at = 0; at < stream.length; ) {
    const chunk = stream.subarray(at, at + nextSize());
    values.push(...reader.push(chunk));
    at += chunk.length;
  }
  return [...values, ...reader.end()];
}

/** The frame's body, on each side that reads it as a message. */
function seedsOf(protocol: WireProtocol, frame: Buffer) {
  const failures: string[] = [];
  const seeds = sidesOf(protocol).flatMap((side) => {
    try {
      assert.ok(readAll(side, frame, () => frame.length).length > 0, 'it holds no message');
    } catch (error) {
      failures.push(error.message);
      return [];
    }
    const frames = new FrameReader(side.framing);
    frames.push(frame);
    frames.end();
    return [{ side, frame, body: frames.next() }];
  });
  assert.ok(seeds.length > 0, `${frame.toString('hex')} is no valid frame:\n${failures.join('\n')}`);
  return seeds;
}

/**
 * Fails unless every input gives values in proportion to its size, or a short and printable WirefakeError.
 * `validFrames` are whole frames: requests, replies or both. Most runs mutate a body and frame it properly again,
 * so that they get past the framing.
 */
export function fuzzProtocol(
  protocol: WireProtocol,
  validFrames: readonly Buffer[],
  { seed = 1, runs = 2000 }: { seed?: number; runs?: number } = {},
): FuzzResult {
  const total = Number(process.env.FUZZ_RUNS || runs);
  assert.ok(Number.isInteger(total) && total > 0, `the number of runs must be a whole number, got ${total}`);
  assert.ok(validFrames.length > 0, 'give at least one valid frame');
  const random = seeded(seed);
  const seeds = validFrames.flatMap((frame) => seedsOf(protocol, frame));
  const bodies = seeds.map(({ body }) => body);
  const result: FuzzResult = { values: 0, errors: {} };

  const scenes = [...protocol.phases.values()].flatMap((phase) => Object.values(phase.scenes));
  for (let run = 0; run < total; run++) {
    // A search for a hint costs far more than a run, so only the first has time for one.
    if (run === HINTED_RUNS) for (const scene of scenes) scene.spent = { ms: Infinity, since: Number.NaN };
    const { side, frame, body } = seeds[random(seeds.length)];
    const reframed = random(4) > 0;
    let stream = reframed ? mutate(body, bodies, random) : mutate(frame, validFrames, random);
    try {
      if (reframed) stream = side.framing.write(stream);
    } catch {
      // The framing cannot carry this body, so it goes as it is.
    }
    try {
      let values = [];
      try {
        values = readAll(side, stream, () => 1 + random(stream.length * 2));
      } catch (error) {
        const code = codeOf(error);
        result.errors[code] = (result.errors[code] ?? 0) + 1;
      }
      result.values += values.length;
      assert.ok(weigh(values) <= FREE_WEIGHT + WEIGHT_PER_BYTE * stream.length, 'the values outgrow their bytes');
      // What was read from the wire goes back through the encoder in echoes and tapes.
      for (const value of values) {
        try {
          side.encode(value);
        } catch (error) {
          codeOf(error);
        }
      }
    } catch (cause) {
      throw new Error(`${protocol.name}, seed ${seed}, run ${run}, bytes ${stream.toString('hex')}`, { cause });
    }
  }
  for (const scene of scenes) delete scene.spent;
  return result;
}
