import { createRequire } from 'node:module';
import { Command, InvalidArgumentError, Option } from 'commander';
import type { Wanted } from '../importers/capture/streams/traffic.js';
import { binarySizes, framingNames, sourceFormats } from '../importers/copybook/choices.js';
import { DEFAULT_TIMEOUT } from '../match-server/settings.js';
import { readyMade } from './loader/ready-made/index.js';
import type { Terminal } from './terminal.js';

const REAL_REQUESTS = `Warning: the requests are real. Each one on the tape is sent, and one that
writes, charges or deletes does so again. The exit code is 1 on any difference.`;

const READY_MADE = `one of ${[...readyMade.keys()].join(', ')}`;

const tapeModes = ['auto', 'record', 'replay', 'append', 'live'];

function port(text: string): number {
  if (/^\d{1,5}$/.test(text) && Number(text) <= 65535) return Number(text);
  throw new InvalidArgumentError('A port is a whole number from 0 to 65535.');
}

function service(text: string): Wanted {
  const [, number = text, transport] = /^(.*)\/(tcp|udp)$/.exec(text) ?? [];
  return { port: port(number), ...(transport && { transport: transport as 'tcp' | 'udp' }) };
}

function filled(text: string): string {
  if (text.trim()) return text;
  throw new InvalidArgumentError('It must not be empty.');
}

function milliseconds(text: string): number {
  if (/^(\d+|Infinity)$/.test(text) && Number(text) > 0) return Number(text);
  throw new InvalidArgumentError('Give a whole number of milliseconds, or Infinity.');
}

function repeated(text: string, before: string[] = []): string[] {
  return [...before, text];
}

function examples(...lines: string[]): string {
  return `\nExample${lines.length > 1 ? 's' : ''}:\n${lines.map((line) => `  ${line}`).join('\n')}`;
}

/** The commands and their arguments. Each loads its code only when it runs. */
export function program(out: Terminal): Command {
  const root = new Command('wirefake')
    .description('A stand-in for a backend that you cannot run.')
    .version(createRequire(import.meta.url)('wirefake/package.json').version)
    .exitOverride()
    .configureOutput({ outputError: () => {} })
    .addHelpText('after', examples('wirefake init', 'wirefake serve fake.ts --port 7070 --watch'));

  const reading = (name: string, description: string): Command =>
    root
      .command(name)
      .description(description)
      .argument('<file>', `a file that exports a fake or a protocol, or ${READY_MADE}`)
      .option('--fake <name>', "which of the file's fakes, if it has several");
  const dialling = (name: string, description: string): Command =>
    reading(name, description)
      .requiredOption('--to <address>', 'HOST:PORT, a URL such as tls://HOST:PORT, or the path of a Unix socket')
      .option('--timeout <ms>', 'how long to wait to connect, and for each reply', milliseconds, DEFAULT_TIMEOUT)
      .option('--insecure', "accept any TLS certificate, such as a fake's own");

  root
    .command('init')
    .description('write a working fake and its test; no file is overwritten')
    .argument('[folder]', 'where to write them', filled, '.')
    .option('--js', 'write JavaScript, not TypeScript')
    .addHelpText('after', examples('wirefake init test/bank'))
    .action(async (folder, flags) => (await import('./commands/init.js')).init(folder, flags, out));

  root
    .command('import')
    .description('write a working fake from COBOL copybooks or from captured traffic')
    .argument('<input...>', 'files of one kind, which is told by their content')
    .requiredOption('--out <file>', 'the TypeScript file to write', filled)
    .option('--force', 'overwrite files that are already there')
    .option('--json', 'print the findings as one JSON object')
    .optionsGroup('For copybooks:')
    .option('--request <record>', 'a record that is a request (default: the first); may be repeated', repeated)
    .option('--reply <record>', 'a record that is a reply (default: the others); may be repeated', repeated)
    .addOption(new Option('--framing <name>', 'what is around a record (default: length2)').choices(framingNames))
    .option('--code-page <name>', 'the encoding of text on the wire (default: cp037)', filled)
    .option('--ascii', 'ASCII and native byte order, as GnuCOBOL and Micro Focus have them')
    .option('--little-endian-comp', 'COMP and BINARY are little-endian too, as a compiler option can make them')
    .addOption(new Option('--binary-size <sizes>', 'the sizes of COMP (default: 2-4-8)').choices(binarySizes))
    .option('--padded', 'a table with DEPENDING ON always takes the room of its maximum')
    .option('--copy-path <folder>', 'where else COPY looks; may be repeated', repeated)
    .addOption(new Option('--source-format <format>', 'how it is written (default: detected)').choices(sourceFormats))
    .optionsGroup('For captures:')
    .option('--port <port>', 'which of several services, such as 502 or 53/udp', service)
    .option('--protocol <file>', `a file that declares the protocol, or ${READY_MADE}`, filled)
    .option('--redact <field>', 'keep a field out of the tape; may be repeated', repeated)
    .option('--ignore <field>', 'do not compare a field in replay; may be repeated', repeated)
    .addHelpText(
      'after',
      examples('wirefake import plc.pcapng --out plc.ts', 'wirefake import INQUIRY.cpy --out bank.ts'),
    )
    .action(async (inputs, flags) => (await import('./commands/import.js')).importFiles(inputs, flags, out));

  root
    .command('serve')
    .description('run the fakes that a file exports, and log their traffic')
    .argument('<file>', `a TypeScript or JavaScript file that exports defineFake(...), or ${READY_MADE}`)
    .option('--port <port>', "the port (default: the fake's own option, or a free one)", port)
    .option('--host <host>', 'the address to listen on (default: 127.0.0.1)', filled)
    .option('--fake <name>', 'serve only this one of several fakes')
    .option('--watch', 'reload when the file or one of its imports is saved')
    .option('--hex', 'add the bytes of each message to the log')
    .option('--json', 'log one JSON object on each line')
    .option('--upstream <address>', 'pass what no stub takes to this real system', filled)
    .option('--tape <path>', 'record the upstream there, or replay what was recorded', filled)
    .addOption(new Option('--tape-mode <mode>', 'auto records only if the tape is missing').choices(tapeModes))
    .option('--tape-pace', 'replay at the pace of the recording')
    .option('--redact <field>', 'keep a field out of the tape; may be repeated', repeated)
    .option('--ignore <field>', 'do not compare a field in replay; may be repeated', repeated)
    .option('--inspector <port>', 'serve the inspector page and its API on this port', port)
    .option('--inspector-host <host>', 'its address (default: 127.0.0.1); beyond loopback it needs a token', filled)
    .option('--inspector-token <token>', 'the token that it demands (default: WIREFAKE_TOKEN)', filled)
    .addHelpText(
      'after',
      examples(
        'wirefake serve fake.ts --port 7070 --watch',
        'wirefake serve modbus --port 5020 --inspector 7071',
        'wirefake serve fake.ts --port 7070 --upstream 127.0.0.1:9000 --tape bank.jsonl',
      ),
    )
    .action(async (file, flags) => (await import('./commands/serve/serve.js')).serve(file, flags, out));

  dialling('send', 'send one request, and print the reply')
    .argument('<type>', 'the name of the request')
    .argument('[fields...]', 'NAME=VALUE for each field, or a JSON object')
    .option('--json', 'print JSON')
    .addHelpText('after', examples('wirefake send fake.ts GetBalance account=7 --to 127.0.0.1:7070'))
    .action(async (file, type, fields, flags) =>
      (await import('./commands/send.js')).send(file, type, fields, flags, out),
    );

  reading('decode', 'explain bytes field by field')
    .argument('[input...]', 'hex, or a file: of hex, of the bytes themselves, or a capture (default: standard input)')
    .addOption(
      new Option('--as <kind>', 'what the bytes are (default: whichever decodes)').choices(['request', 'reply']),
    )
    .addOption(new Option('--reply-to <type>', 'they answer this request, for replies that look alike').conflicts('as'))
    .addOption(new Option('--format <format>', 'what the input holds (default: detected)').choices(['hex', 'binary']))
    .option('--port <port>', "which of a capture's services, such as 502 or 53/udp", service)
    .option('--body', 'they are one message without its framing, as the log and errors show it')
    .option('--json', 'print JSON')
    .addHelpText(
      'after',
      examples('wirefake decode fake.ts 0005 01 00000007', 'wirefake decode fake.ts plc.pcapng --port 502'),
    )
    .action(async (file, input, flags) => (await import('./commands/decode.js')).decode(file, input, flags, out));

  dialling('check', "send a tape's requests to a system, and report where its replies differ")
    .argument('<tape>', 'the tape')
    .option('--ignore <field>', 'do not compare this field; may be repeated', repeated)
    .option('--secret <name=value>', 'the value of a redacted field in the requests; may be repeated', repeated)
    .option('--json', 'print JSON')
    .addHelpText('after', `\n${REAL_REQUESTS}\n${examples('wirefake check fake.ts bank.jsonl --to 127.0.0.1:9000')}`)
    .action(async (file, tape, flags) => (await import('./commands/check.js')).check(file, tape, flags, out));

  return root;
}
