import { argumentChecks } from '../../../base/check-options.js';
import type { Answer, Fault } from '../../../match-server/answer.js';
import type { Step } from '../../../session/steps.js';
import { makeFault, type RepliesIn, sizeOf } from './make-fault.js';

export interface CorruptOptions {
  /** The byte of the frame to change. A negative one counts from the end. Default: the last, or by `seed`. */
  offset?: number;
  /** The bits to flip in it. Default 0xff. */
  xor?: number;
  /** Picks the byte at random. The same seed picks the same byte of a frame of the same size. */
  seed?: number;
}

function scatter(seed: number): number {
  const mixed = Math.imul(seed + 1, 0x9e3779b1);
  return Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b) >>> 8;
}

/** Sends the reply's frame with one byte changed, after its length and checksum are made. */
export function corrupt<const Given extends Answer>(
  reply: Given,
  options: CorruptOptions = {},
): Fault<RepliesIn<Given>> {
  const checks = argumentChecks('fault.corrupt');
  checks.keys(options, ['offset', 'xor', 'seed']);
  const offset = checks.whole('offset', options.offset ?? -1, -Infinity);
  const xor = checks.whole('xor', options.xor ?? 0xff, 1, 0xff);
  const seed = options.seed === undefined ? undefined : checks.whole('seed', options.seed, 0);
  if (seed !== undefined && options.offset !== undefined) checks.fail('give an offset or a seed, not both');
  const plan = (inner: Iterable<Step>): Step[] => {
    const steps = [...inner];
    const size = sizeOf(steps);
    let target = seed === undefined ? offset + (offset < 0 ? size : 0) : scatter(seed) % size;
    if (!(target >= 0 && target < size)) checks.fail(`the reply has ${size} bytes, so none is at offset ${offset}`);
    return steps.map((step) => {
      if (step.kind !== 'write' || target < 0) return step;
      const at = target;
      target -= step.bytes.length;
      if (target >= 0) return step;
      const bytes = Buffer.from(step.bytes);
      bytes.writeUInt8(bytes.readUInt8(at) ^ xor, at);
      return { kind: 'write', bytes };
    });
  };
  return makeFault({ $fault: 'corrupt', ...options, answer: reply }, { onBytes: true, plan });
}
