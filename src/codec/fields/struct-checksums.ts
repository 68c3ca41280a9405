import type { Checks } from '../../base/check-options.js';
import { show } from '../../base/show.js';
import { within } from '../field-error.js';
import { Reader } from '../reader.js';
import type { Member } from './struct-layout.js';

/** The checksums of a struct. `edges` holds the offset of each member, and then that of the end. */
export interface Sums {
  verify(bytes: Buffer, edges: readonly number[]): void;
  write(bytes: Buffer, edges: readonly number[]): void;
}

export function sumsOf(members: readonly Member[], checks: Checks): Sums | undefined {
  const sums = members.flatMap(({ name, codec }, index) => {
    const { coverage } = codec;
    if (!coverage) return [];
    const place = (wanted: string | undefined, otherwise: number): number => {
      const found = wanted === undefined ? otherwise : members.findIndex((member) => member.name === wanted);
      if (wanted !== undefined && found < 0) checks.fail(`${name} covers ${show(wanted)}, which is no field beside it`);
      return found;
    };
    const [first, last] = [place(coverage.first, 0), place(coverage.last, index - 1)];
    if (first > last) checks.fail(`${name} covers nothing; give it the first and the last field that it covers`);
    return [{ name, codec, coverage, index, first, last }];
  });
  if (sums.length === 0) return undefined;

  type Sum = (typeof sums)[number];
  const covers = (one: Sum, other: Sum): boolean =>
    one !== other && one.first <= other.index && other.index <= one.last;
  // A sum that another covers is made first.
  const ordered: Sum[] = [];
  while (ordered.length < sums.length) {
    const left = sums.filter((sum) => !ordered.includes(sum));
    const next = left.find((sum) => !left.some((other) => covers(sum, other)));
    ordered.push(next ?? checks.fail(`${left.map(({ name }) => name).join(' and ')} cover each other`));
  }

  const each = (
    bytes: Buffer,
    edges: readonly number[],
    use: (sum: Sum, covered: Buffer, at: number) => void,
  ): void => {
    for (const sum of ordered) {
      const [start, end, at] = [edges[sum.first], edges[sum.last + 1], edges[sum.index]] as [number, number, number];
      let covered = bytes.subarray(start, end);
      // Within its own range a checksum counts as zeros, as in an IP header.
      if (at >= start && at < end) covered = Buffer.from(covered).fill(0, at - start, at - start + sum.codec.minSize);
      try {
        use(sum, covered, at);
      } catch (error) {
        throw within(error, sum.name, at);
      }
    }
  };
  return {
    verify: (bytes, edges) =>
      each(bytes, edges, ({ codec, coverage }, covered, at) =>
        coverage.verify(codec.read(new Reader(bytes.subarray(at)), {}), covered),
      ),
    write: (bytes, edges) => each(bytes, edges, ({ coverage }, covered, at) => bytes.set(coverage.encode(covered), at)),
  };
}
