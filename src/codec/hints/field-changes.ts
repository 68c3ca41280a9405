import { type Fields, isRecord } from '../../base/message-value.js';
import { count } from '../../base/show.js';
import { algorithms } from '../checksums.js';
import type { Field } from '../field.js';
import { field } from '../fields/index.js';
import { type Change, change, lineEnds, patched, type Traits, tweaker, withArgument } from './change.js';
import { recipeOf } from './recipe.js';
import type { Site } from './sites.js';

const byName = field as unknown as Readonly<Record<string, Field<number>>>;
const firm: Traits = { proof: 'firm' };

/** Below 100, a number that is read in another radix is too often just another number. */
const isLarge = (value: number): boolean => value > 99;

/** Whether text looks like words, and not like the bytes of another character set. */
function isWords(text: string | null, raw: Buffer): boolean {
  const letters = [...(text ?? '').replace(/[\s\0]/g, '')];
  const odd = letters.filter((letter) => letter > '~');
  const isUtf8 = odd.length > 0 && raw.includes(odd.join('').slice(0, 1));
  // Ã and a sign after it are UTF-8 that was read byte by byte.
  return !/[\p{C}ÿþ]|[Â-ß][^ -~À-þ]/u.test(letters.join('')) && (isUtf8 || odd.length * 2 <= letters.length);
}

/** The usual kinds of length, each with what it is called and its least size. */
export function lengths(): (readonly [what: string, size: number, make: () => Field<number>])[] {
  const binary = [field.u16be, field.u16le, field.u32be, field.u32le, field.u24be, field.u24le, field.u8];
  return [
    ...binary.map((one) => [`a length of ${count(one.codec.minSize, 'byte')}`, one.codec.minSize, () => one] as const),
    ...[4, 2, 3, 5, 6, 8].map((size) => [`a length of ${size} digits`, size, () => field.digits(size)] as const),
    ['a length in EBCDIC digits', 4, () => field.digits(4, { encoding: 'cp037' })],
    ['a length in hex digits', 4, () => field.digits(4, { radix: 16 })],
    ['a length in BCD', 2, () => field.bcd(4)],
    ['a varint for its length', 1, () => field.varint],
    ['a BER length', 1, () => field.berLength],
  ];
}

function ordered(order: unknown, use: (other: string) => object, proof: Traits['proof']): Change {
  const [other, family] = order === 'le' ? ['be', 'be big-endian'] : ['le', 'be little-endian'];
  return change(family, () => use(other), { family, proof });
}

function numberChanges({ recipe, role }: Site): Change[] {
  const [, kind, bits, order] = /^field\.([uif]|hexFloat)(\d+)(be|le)?$/.exec(recipe.name) ?? [];
  const named = (name: string) => (): object => byName[name] as object;
  const size = Number(bits) / 8;
  const proof = role === 'value' ? 'where' : 'cut';
  const changes = order ? [ordered(order, (other) => named(`${kind}${bits}${other}`)(), proof)] : [];
  if (kind === 'hexFloat') return [change('be an IEEE float', named(`f${bits}be`), { proof: 'where' })];
  if (kind === 'f') {
    changes.push(change('be an IBM float', named(`hexFloat${bits}`), { proof: 'where' }));
    changes.push(change('be an integer', named(`i32${order}`), { proof: 'where' }));
  } else if (kind && size < 8 && role !== 'size') {
    changes.push(change('be written in digits', () => field.digits(size), { proof }));
    changes.push(change('be BCD', () => field.bcd(size * 2), { proof, only: isLarge }));
    // Only zeros where the number would grow tell it from a field that is missing.
    const isNarrow = (value: number): boolean => value > 0 && value < 256 ** size;
    const wider = order === 'le' ? [] : [16, 32].filter((other) => other > Number(bits));
    changes.push(
      ...wider.map((other) => change('be wider', named(`${kind}${other}be`), { ...firm, last: true, only: isNarrow })),
    );
    if (size === 4) changes.push(change('be a float', named(`f32${order}`), { proof: 'where', only: Boolean }));
  }
  return changes;
}

function encodings(
  { recipe }: Site,
  at: number,
  usual: string,
  all: readonly string[],
  only?: Traits['only'],
): Change[] {
  const { encoding: declared = usual } = (recipe.args?.[at] ?? {}) as Fields;
  const others = all.filter((encoding) => encoding !== declared);
  return others.map((encoding) => {
    const why = `be ${encoding.startsWith('cp') ? 'EBCDIC' : `in ${encoding}`}`;
    const patch = { encoding, newline: undefined, overpunch: undefined };
    return tweaker(recipe, at)(why, patch, { family: `${why} (encoding: '${encoding}')`, only });
  });
}

function textChanges(site: Site, at: number): Change[] {
  const all = 'latin1 utf8 windows-1252 cp037 cp1047 cp500 cp273 cp1140 utf16le utf16be'.split(' ');
  const tweak = tweaker(site.recipe, at);
  const newlines = [0x15, 0x25].map((newline) =>
    tweak('have the other EBCDIC newline', { newline }, { proof: 'where' }),
  );
  return [...encodings(site, at, 'latin1', all, isWords), ...newlines];
}

/** Other ways to state the size that is argument `at`. The kind of a prefix is a site of its own. */
function sizeChanges({ recipe }: Site, at: number): Change[] {
  const given = recipe.args?.[at];
  const size = recipeOf(given) ? { prefix: given } : given;
  if (!isRecord(size)) return [];
  const tweak = (why: string, patch: Fields, traits = firm): Change =>
    change(why, () => withArgument(recipe, at, patched(size, patch)), traits);
  const spare = ['counts', 'unit', 'adjust', 'padTo'].filter((name) => size[name] !== undefined);
  const changes = spare.map((name) => tweak(`need no ${name}`, { [name]: undefined }));
  if (size.until) return [...lineEnds().map(([until, why]) => tweak(why, { until }, { family: why })), ...changes];
  return [
    ...changes,
    tweak('have a length that counts itself', { counts: 'itself' }),
    ...[2, 4, 'bit'].map((unit) => tweak(`have a length in ${unit === 'bit' ? 'bits' : 'words'}`, { unit })),
    ...[4, 2].map((padTo) => tweak('be padded', { padTo }, { ...firm, only: (_, raw) => raw.at(-1) === 0 })),
  ];
}

function decimalChanges({ recipe }: Site): Change[] {
  const tweak = tweaker(recipe, 0);
  // 25 for 250 is as likely a wrong value.
  const only = (value: string): boolean => /[1-9].+[1-9]/.test(value.replace('.', ''));
  return [
    tweak('be signed', { signed: undefined }),
    ...[0, 1, 2, 3, 4, 5, 6].map((scale) => tweak('have its point elsewhere', { scale }, { proof: 'where', only })),
  ];
}

type Offer = (site: Site, first: never, second: never) => Change[];

/** What each kind of field offers. One that only wraps others, as `enum` and `struct` do, has their neighbours. */
const offers: Readonly<Record<string, Offer>> = {
  text(site, size: unknown, options: Fields) {
    const tweak = tweaker(site.recipe, 1);
    const ended = { proof: size === 'rest' ? 'where' : 'firm', only: isWords } as const;
    const others =
      typeof size === 'number'
        ? [
            tweak('be padded with zero bytes', { pad: '\0', align: undefined }, { family: "have pad: '\\x00'" }),
            tweak('be padded with spaces', { pad: undefined, align: undefined }),
            tweak('be aligned right', { pad: undefined, align: 'right' }),
            tweak('have leading zeros', { pad: '0', align: 'right' }),
            ...[1, 2, 3, 4, 5, 6, 8, 10].map((by) =>
              change('be wider', () => withArgument(site.recipe, 0, size + by), {
                ...firm,
                last: true,
                only: (text: string, raw) => text.length > 0 && text.length <= size && raw.length > text.length,
              }),
            ),
          ]
        : [
            change('end in a zero', () => field.cstring(options), ended),
            ...lineEnds().map(([until, why]) => change(why, () => withArgument(site.recipe, 0, { until }), ended)),
          ];
    return [...textChanges(site, 1), ...sizeChanges(site, 0), ...others];
  },
  cstring: (site, options: Fields) => [
    ...textChanges(site, 0),
    ...[field.u8, field.u16be, field.u16le].map((prefix) =>
      change('have a length before it', () => field.text(prefix, patched(options, { max: undefined })), firm),
    ),
  ],
  bytes: (site) => sizeChanges(site, 0),
  sized: (site) => sizeChanges(site, 1),
  array: (site, item: Field, size: Field<number>) => [
    ...sizeChanges(site, 1),
    change('have a length in bytes, not items', () => field.sized(field.array(item, 'rest'), size), firm),
  ],
  table: ({ recipe }, _, size: Fields) =>
    size.from ? [tweaker(recipe, 1)('differ in its padding', { padded: size.padded ? undefined : true }, firm)] : [],
  integer: (site, _, { order }: Fields = {}) => [
    ordered(order, (other) => tweaker(site.recipe, 1)('', { order: other }).use(), 'where'),
    ...sizeChanges(site, 0),
  ],
  varint: () => [change('be a BER length', () => field.berLength, firm)],
  berLength: () => [change('be a varint', () => field.varint, firm)],
  bool: () => [
    change('be a digit', () => field.enum(field.text(1), { no: '0', yes: '1' })),
    change('be a letter', () => field.enum(field.text(1), { no: 'N', yes: 'Y' })),
  ],
  digits(site, size: number, options: Fields = {}) {
    const tweak = tweaker(site.recipe, 1);
    // Letters alone are a wrong value.
    const isHex = (value: number, raw: Buffer): boolean => isLarge(value) && /^(\d+|0.*)$/.test(raw.toString());
    const isSmall = (value: number, raw: Buffer): boolean => value > 0 && raw.includes(0);
    const aligned = () => field.text(size, patched(options, { align: 'right' }));
    return [
      ...encodings(site, 1, 'latin1', ['latin1', 'cp037']),
      options.radix === 16
        ? tweak('be decimal', { radix: undefined, lowerCase: undefined }, { only: isLarge })
        : tweak('be hex', { radix: 16 }, site.role === 'size' ? {} : { only: isHex }),
      ...sizeChanges(site, 0),
      change('be padded with spaces', aligned, { only: (text: string) => /^\d+$/.test(text) }),
      change('be binary', () => byName[`u${size * 8}be`] as object, { only: isSmall }),
      change('be BCD', () => field.bcd(size), { ...firm, only: (_, raw) => /[^ -~]/.test(raw.toString('latin1')) }),
    ];
  },
  bcd: (_, size: number) => [
    change('be written in digits', () => field.digits(size), firm),
    change('be binary', () => byName[size > 2 ? `u${size * 4}be` : 'u8'] as object, { proof: 'where', only: isLarge }),
    change('have a sign', () => field.packed({ digits: size - 1 }), {
      only: (_, raw) => /[cd]$/.test(raw.toString('hex')),
    }),
  ],
  packed: (site, options: { digits: number }) => [
    ...decimalChanges(site),
    change('be zoned (DISPLAY)', () => field.zoned(options), firm),
    ...[2, -2, 1, 4, -4].map((by) =>
      tweaker(site.recipe, 0)('have another size', { digits: options.digits + by }, firm),
    ),
  ],
  zoned(site, { digits, scale, signed }: { digits: number; scale?: number; signed?: boolean }) {
    const tweak = tweaker(site.recipe, 0);
    const places = ['trailing', 'leading', 'trailing-separate', 'leading-separate'];
    return [
      ...encodings(site, 0, 'cp037', ['latin1', 'cp037']),
      ...decimalChanges(site),
      ...places.map((sign) => tweak('have its sign elsewhere', { sign }, firm)),
      tweak('be blank when it is zero', { blankWhenZero: true }),
      change('be packed (COMP-3)', () => field.packed(patched({ digits }, { scale, signed }) as never), firm),
    ];
  },
  binary: (site, { order }: Fields) => [
    ordered(order, (other) => tweaker(site.recipe, 0)('', { order: other }).use(), 'where'),
    ...decimalChanges(site),
  ],
  bits({ recipe }, _, widths: Fields) {
    const turned = () => withArgument(recipe, 1, Object.fromEntries(Object.entries(widths).reverse()));
    return [change('list its lowest bits first', turned, { proof: 'where' })];
  },
  between: ({ recipe }) =>
    /^[\r\n]+$/.test(String(recipe.args?.[2]))
      ? lineEnds().map(([end, why]) => change(why, () => withArgument(recipe, 2, end), { family: why }))
      : [],
  checksum: ({ recipe, holder }) => [
    ...Object.keys(algorithms).map((name) => change(`be ${name}`, () => withArgument(recipe, 1, name))),
    ...[undefined, Object.keys(holder)[1]].map((first) => tweaker(recipe, 2)('cover other fields', { first })),
  ],
};

/** The near declarations of a field, likeliest first. */
export function fieldChanges(site: Site): Change[] {
  const { name, args = [] } = site.recipe;
  const own = offers[name.slice('field.'.length)]?.(site, args[0] as never, args[1] as never) ?? numberChanges(site);
  if (site.role !== 'size') return own;
  const ofFrame = site.parent?.recipe.name.startsWith('framing');
  // A length of one byte fits one frame in 256 by chance.
  const kinds = lengths().map(([what, size, make]) =>
    change(`have ${what}`, make, ofFrame && size > 1 ? { proof: 'cut' } : firm),
  );
  // A short length is the same in BCD, and binary is far more common.
  return name === 'field.digits' ? [...kinds, ...own] : [...own, ...kinds];
}
