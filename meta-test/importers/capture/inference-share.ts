// Prints how often the framing is inferred rightly: node --import tsx meta-test/importers/capture/inference-share.ts
import { pathToFileURL } from 'node:url';
import { FrameReader } from '../../../src/codec/framing/frame-reader.js';
import { readPackets } from '../../../src/importers/capture/files/read-packets.js';
import { rankFramings } from '../../../src/importers/capture/framings/rank-framings.js';
import { chooseService } from '../../../src/importers/capture/streams/choose-service.js';
import { Traffic } from '../../../src/importers/capture/streams/traffic.js';
import { captureOf } from './make-capture.js';
import { mangled, randomService } from './random-service.js';

function cuts(fit, script) {
  return ['client', 'server'].every((side) => {
    const frames = script.flatMap(([from, bytes]) => (from === side ? [bytes] : []));
    const rule = side === 'client' ? fit?.requests : fit?.replies;
    if (!rule) return false;
    const reader = new FrameReader(rule.code().value);
    const sizes = [];
    reader.onCut = ({ length }) => sizes.push(length);
    try {
      reader.push(Buffer.concat(frames));
      while (reader.next());
    } catch {}
    return `${sizes}` === `${frames.map(({ length }) => length)}`;
  });
}

/** `right` says that the best rule also cuts 200 exchanges of the same protocol, most of which it has not seen. */
export async function judge(seed: number, size: number) {
  const { script, random, family } = randomService(seed, size);
  const traffic = new Traffic();
  await readPackets([captureOf(mangled(script(), random))], (packet) => traffic.add(packet));
  const fits = rankFramings(chooseService(traffic).conversations);
  const unseen = randomService(seed, 200).script();
  const [right, listed] = [cuts(fits[0], unseen), fits.slice(0, 4).some((fit) => cuts(fit, unseen))];
  return {
    family,
    right,
    listed,
    fitsCapture: cuts(fits[0], script()),
    none: fits.length === 0,
    words: fits[0]?.words,
  };
}

if (import.meta.url === pathToFileURL(process.argv[1]).href) {
  const [runs = 200, first = 1000] = process.argv.slice(2).map(Number);
  for (const size of [2, 5, 20]) {
    const results = [];
    for (let seed = first; seed < first + runs; seed++) results.push(await judge(seed, size));
    const share = (key) => `${key} ${((100 * results.filter((one) => one[key]).length) / runs).toFixed(1)}%`;
    console.log(`${size} exchanges: ${['right', 'listed', 'fitsCapture', 'none'].map(share).join(', ')}`);
  }
}
