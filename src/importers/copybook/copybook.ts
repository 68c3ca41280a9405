import { statSync } from 'node:fs';
import path from 'node:path';
import { argumentChecks } from '../../base/check-options.js';
import { count } from '../../base/show.js';
import type { Encoding } from '../../codec/text/charset.js';
import { ebcdicPages } from '../../codec/text/code-pages.js';
import { cannotImport, type Imported, type Importer, type ImportJob } from '../importer.js';
import { chooseFraming, type FramingName } from './framings.js';
import type { Dialect } from './layout/dialect.js';
import { extentOf, itemsOf, type RecordLayout } from './layout/item.js';
import { layOut } from './layout/lay-out.js';
import { recordTrees } from './layout/tree.js';
import { nameOf } from './read/entry.js';
import { isText } from './read/file-text.js';
import { readCopybook } from './read/read-copybook.js';
import type { SourceFormat } from './read/source-format.js';
import type { Warn } from './read/token.js';
import { chooseRoles, tellApart } from './roles.js';
import { fakeSource, sizeText } from './write/fake-source.js';
import { Values } from './write/values.js';

export interface CopybookFlags {
  request?: string[];
  reply?: string[];
  framing?: FramingName;
  codePage?: string;
  ascii?: boolean;
  littleEndianComp?: boolean;
  binarySize?: Dialect['binarySize'];
  padded?: boolean;
  copyPath?: string[];
  sourceFormat?: SourceFormat;
}

const asciiPages = ['latin1', 'ascii', 'windows-1252'];

function dialectOf(flags: CopybookFlags): Dialect {
  const { ascii = false, codePage = ascii ? 'latin1' : 'cp037', binarySize = '2-4-8', padded = false } = flags;
  const checks = argumentChecks('import');
  const spelt = codePage.toLowerCase().replace(/^(?:cp|ibm)?-?0*(\d+)$/, (_, number) => `cp${number.padStart(3, '0')}`);
  const pages = ascii ? asciiPages : [...ebcdicPages, ...asciiPages];
  const encoding = checks.oneOf(`--code-page${ascii ? ' with --ascii' : ''}`, spelt, pages) as Encoding;
  return { encoding, native: ascii, compOrder: flags.littleEndianComp ? 'le' : 'be', binarySize, padded };
}

function reportOf({ name, root, renames }: RecordLayout) {
  const items = itemsOf(root).filter((item) => !item.slack && (item !== root || item.storage));
  const fields = [
    ...items.map((item) => ({ name: nameOf(item.entry), offset: item.offset, bytes: extentOf(item) })),
    ...renames.map(({ entry, offset, size }) => ({ name: nameOf(entry), offset, bytes: size })),
  ];
  return { name, bytes: extentOf(root), fields };
}

function run({ inputs, out, flags }: ImportJob<CopybookFlags>): Imported {
  const dialect = dialectOf(flags);
  const { copyPath: folders = [], sourceFormat: format } = flags;
  for (const folder of folders) {
    if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory())
      argumentChecks('import').fail(`--copy-path ${folder} is no folder`);
  }
  const warnings = new Set<string>();
  const warn: Warn = ({ file, line }, text) => warnings.add(`${file}:${line}: ${text}`);

  const ebcdic = asciiPages.includes(dialect.encoding) ? 'cp037' : dialect.encoding;
  const trees = inputs.flatMap((file) => {
    const found = recordTrees(
      readCopybook(file, { folders, ebcdic, format, warn }),
      path.parse(file).name.toUpperCase(),
    );
    if (found.length === 0) throw cannotImport(file, 'it declares no record or field');
    return found;
  });

  const roles = chooseRoles(layOut(trees, dialect, warn), flags, warn);
  const values = new Values(dialect);
  const constants = tellApart(roles, values, warn);
  const framing = chooseFraming(flags.framing, roles, warn);
  const service = {
    ...roles,
    name: path.parse(out).name,
    sources: inputs.map((file) => path.basename(file)),
    framing: framing.code,
  };
  const { source, messages } = fakeSource(service, { dialect, values, constants, warn });

  const guess = (given: unknown, flag: string): string => (given ? '' : ` (a guess; see ${flag})`);
  const lines = roles.records.map((record) => {
    const { request, reply, prefix } = messages.get(record) ?? {};
    const parts = [request && `the request ${request}`, reply && `the reply ${reply}`].filter(Boolean);
    const fields = count(itemsOf(record.root).filter((item) => item.storage && item.entry.name).length, 'field');
    return `${record.name}: ${sizeText(record)}, ${fields}${prefix && ` without the prefix ${prefix}`}; ${parts.join(' and ') || 'no role'}`;
  });
  if (!flags.request && !flags.reply && lines.length > 1)
    lines.push('The roles are a guess; see --request and --reply.');
  for (const { entry } of constants)
    lines.push(`${nameOf(entry)} (line ${entry.line}) is a constant: its VALUE tells its record from another.`);
  lines.push(
    `Text: ${dialect.encoding}${guess(flags.codePage ?? flags.ascii, '--code-page and --ascii')}`,
    `Framing: ${framing.words}${guess(flags.framing, '--framing')}`,
  );
  const report = { records: roles.records.map(reportOf), warnings: [...warnings] };
  return { source, report, lines };
}

/** COBOL copybooks, in three steps: read the entries, lay them out, write the source. */
export const copybook: Importer<CopybookFlags> = {
  kind: 'a copybook',
  flags: [
    'request',
    'reply',
    'framing',
    'codePage',
    'ascii',
    'littleEndianComp',
    'binarySize',
    'padded',
    'copyPath',
    'sourceFormat',
  ],
  recognises: isText,
  run,
};
