import { FieldError } from 'wirefake';
import { quote } from '../quote.js';
import {
  ascii,
  type CharacterSet,
  converted,
  latin1,
  maskPairs,
  maskShiftJis,
  undeclared,
  utf8,
} from './character-sets.js';
import { switching, switchTo } from './iso-2022.js';

const JAPANESE = /^(ISOIR(13|14|87|159)|ISO2022JP[12]?|JAS2020|JISX0(201|202|208|212)\d*)$/;

/** ISO registry numbers, as DICOM and some senders spell the parts of 8859. */
const registered = ['100', '101', '109', '110', '144', '127', '126', '138', '148'];

const others: readonly [spellings: RegExp, id: string, mask?: CharacterSet['mask']][] = [
  [/^(LATIN9|ISOIR203)$/, 'iso885915'],
  [/^GB18030(20\d\d)?$/, 'gb18030', maskPairs],
  [/^(GBK|GB2312(80)?|CP936|ISOIR58)$/, 'gbk', maskPairs],
  [/^(BIG5|CP950)$/, 'cp950', maskPairs],
  [/^BIG5HKSCS$/, 'big5hkscs', maskPairs],
  [/^(KSX1001|KSC5601(1987)?|EUCKR|CP949|ISOIR149)$/, 'euckr', maskPairs],
  [/^(SHIFTJIS|SJIS|CP932|MS932|WINDOWS31J)$/, 'shiftjis', maskShiftJis],
  [/^EUCJP$/, 'eucjp'],
  [/^KOI8R$/, 'koi8r'],
  [/^KOI8U$/, 'koi8u'],
  [/^(TIS620|ISOIR166)$/, 'tis620'],
];

/** A name without what its spellings differ in. */
export function plainName(name: string): string {
  return name.toUpperCase().replace(/[^A-Z0-9]/g, '');
}

/** iconv-lite has no CNS 11643, but what such a sender writes in ASCII can be read and answered. */
const cns11643: CharacterSet = {
  id: 'cns11643',
  decode: () => refuseCns(),
  encode: () => refuseCns(),
};

function refuseCns(): never {
  throw new FieldError('of CNS 11643 only the ASCII characters are supported; BIG-5 and UNICODE UTF-8 are whole');
}

function named(name: string): CharacterSet | undefined {
  const plain = plainName(name);
  // HL7's null says that there is none.
  if (plain === '') return undeclared;
  if (/^((US)?ASCII|ISOIR6|ISO646(US)?|ANSIX341968)$/.test(plain)) return ascii;
  // A message in UTF-16 or UTF-32 shows that by its first bytes. One that only says so has been saved as UTF-8.
  if (/^(UNICODE|(UNICODE)?(UTF8|(UTF16|UTF32|UCS2)([BL]E)?)|ISOIR192)$/.test(plain)) return utf8;
  if (/^CNS11643(1992)?$/.test(plain)) return cns11643;
  const part =
    /^(?:ISO)?8859(1[013-6]?|[2-9])(?:19\d\d)?$/.exec(plain)?.[1] ??
    /^(?:ISO)?LATIN([1-4])$/.exec(plain)?.[1] ??
    registered.findIndex((number) => plain === `ISOIR${number}`) + 1;
  if (part) return Number(part) === 1 ? latin1 : converted(`iso8859${part}`, `8859/${part}`);
  const page = /^(?:WINDOWS|WIN|CP|IBM)(125[0-8]|874|437|85[02]|866)$/.exec(plain)?.[1];
  if (page) return converted(`cp${page}`, name);
  const other = others.find(([spellings]) => spellings.test(plain));
  return other && converted(other[1], name, other[2]);
}

/** The character set that the repetitions of MSH-18 name, by HL7 table 0211 or by everyday names. Throws FieldError. */
export function declaredSet(names: readonly string[]): CharacterSet {
  if (names.length === 0) return undeclared;
  const isJapanese = (name: string): boolean => JAPANESE.test(plainName(name));
  const sets = names.map((name) => (isJapanese(name) ? ascii : named(name)));
  if (!sets[0]) {
    const known = 'ASCII, 8859/1, UNICODE UTF-8, windows-1252, ISO IR87, GB 18030-2000, KS X 1001 or BIG-5';
    throw new FieldError(`${quote(names[0])} is no known character set, such as ${known}`);
  }
  const beyondAscii = sets.filter((set) => set && set !== ascii && set !== undeclared) as CharacterSet[];
  const [main = sets[0]] = beyondAscii;
  const upper = beyondAscii.filter(switchTo);
  const japanese = names.some(isJapanese);
  // UTF-8 and its like are not among the sets that ISO 2022 switches between.
  const switches = beyondAscii[0] === upper[0] && (japanese || (upper.length > 0 && names.length > 1));
  return switches ? switching(names.join('~'), upper, japanese) : main;
}
