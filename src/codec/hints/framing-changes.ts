import type { Fields } from '../../base/message-value.js';
import { algorithms, type ChecksumName, onTheWire } from '../checksums.js';
import type { CheckedOptions } from '../framing/checked.js';
import type { Framing } from '../framing/framing.js';
import { framing } from '../framing/index.js';
import { type Change, change, lineEnds, type Traits, tweaker } from './change.js';
import { lengths } from './field-changes.js';
import { type Recipe, recipeOf } from './recipe.js';

const firm: Traits = { proof: 'firm' };
const checksums = (): ChecksumName[] => Object.keys(algorithms) as ChecksumName[];

function checkedChanges(recipe: Recipe, inner: Framing, { checksum, place }: CheckedOptions): Change[] {
  const tweak = tweaker(recipe, 1);
  const { size } = typeof checksum === 'string' ? algorithms[checksum] : checksum;
  const proofOf = (other: number): Traits => (other > 1 ? { proof: 'cut' } : other === size ? {} : firm);
  const turned = (name: ChecksumName): Change => {
    const { lowFirst, size: bytes } = algorithms[name];
    const hint = `The checksum is ${name} with its ${lowFirst ? 'high' : 'low'} byte first: give it as checksum: { size: ${bytes}, compute }, or declare it with field.checksum.`;
    return tweak('', { checksum: onTheWire({ ...algorithms[name], lowFirst: !lowFirst }) }, { proof: 'cut', hint });
  };
  const ranges = [{}, { covers: 'frame' }, { covers: 'frame', skip: 1 }, { skip: 1 }];
  return [
    ...checksums().map((name) => tweak(`have a ${name} checksum`, { checksum: name }, proofOf(algorithms[name].size))),
    ...ranges.map((range) =>
      tweak('have a checksum of other bytes', { covers: undefined, skip: undefined, ...range }, proofOf(size)),
    ),
    tweak('have its checksum elsewhere', { place: place === 'after' ? undefined : 'after' }, proofOf(size)),
    ...checksums()
      .filter((name) => algorithms[name].size > 1)
      .map(turned),
    change('have no checksum', () => inner, firm),
  ];
}

/** The near declarations of a framing that are of its own kind, likeliest first. */
export function framingChanges(recipe: Recipe, bytes: Buffer): Change[] {
  const [first, second] = recipe.args ?? [];
  const tweak = tweaker(recipe, 0);
  switch (recipe.name) {
    case 'framing.lengthPrefixed':
      return [
        tweak('have a length that counts the whole frame', { counts: 'frame', adjust: undefined }),
        tweak('have a length that counts itself', { counts: 'itself', adjust: undefined }),
        tweak('have a length that counts only what follows it', { counts: undefined, adjust: undefined }),
        ...[1, 2, 3, 4, 6, 8]
          .flatMap((by) => [by, -by])
          .map((adjust) => tweak('have a length that counts other bytes', { adjust }, firm)),
        ...[undefined, 1, 2, 4].map((offset) => tweak('have its length elsewhere', { offset }, firm)),
      ];
    case 'framing.delimited':
      return [
        ...lineEnds().map(([end, why]) => tweak(why, { end }, { proof: (first as Fields).start ? undefined : 'cut' })),
        ...['\\r\\n', '\\n'].map((end) => tweak('end in an escape that was sent as text', { end })),
        tweak('have no start', { start: undefined, noise: undefined }),
        tweak('start with STX', { start: '\x02' }),
        tweak('stand between STX and ETX', { start: '\x02', end: '\x03' }),
      ];
    case 'framing.fixed':
      return [change('have another size', () => framing.fixed(bytes.length), { proof: 'marked' })];
    case 'framing.checked':
      return checkedChanges(recipe, first as Framing, second as CheckedOptions);
    default:
      return [];
  }
}

/** Framings of other kinds, and none at all. Every framing has these neighbours. */
export function otherFramings(declared: Framing, bytes: Buffer): Change[] {
  const isText = /^[ -~\t\r\n]+$/.test(bytes.toString('latin1', 0, 1024));
  const delimited = recipeOf(declared)?.name === 'framing.delimited';
  const places = delimited
    ? [{}, { place: 'after' } as const, { place: 'after', covers: 'frame', skip: 1 } as const]
    : [{}];
  const added = places.flatMap((place) =>
    checksums().map((checksum) => {
      const traits = algorithms[checksum].size > 1 ? {} : firm;
      return change(`have a ${checksum} checksum`, () => framing.checked(declared, { checksum, ...place }), traits);
    }),
  );
  const prefixed = lengths().flatMap(([what, size, make]) =>
    [{}, { counts: 'frame' } as const].map((counts) =>
      change(`have ${what}`, () => framing.lengthPrefixed({ length: make(), ...counts }), size > 1 ? {} : firm),
    ),
  );
  return [
    change('have a record descriptor word', framing.rdw),
    ...prefixed,
    ...added,
    change('be MLLP', () => framing.delimited({ start: '\x0b', end: '\x1c\r' })),
    change('stand between STX and ETX', () => framing.delimited({ start: '\x02', end: '\x03' })),
    ...lineEnds()
      .slice(0, 3)
      .map(([end, why]) => change(why, () => framing.delimited({ end }), isText ? {} : firm)),
    ...[framing.selfDelimiting, framing.untilEnd].map((bare) => change('be a bare message', bare, { proof: 'marked' })),
  ];
}
