import { count, printable, showFields } from '../../../base/show.js';
import { isUnwieldy } from '../../../base/weight-of.js';
import { hexDump } from '../../../codec/hex-dump.js';
import type { Answer } from '../../../match-server/answer.js';
import { errorText } from '../../error-text.js';
import { gistOf } from '../../gist.js';
import type { FakeFile } from '../../source/fake-file.js';
import { offeredStub } from '../../stub-source.js';
import type { Style, Terminal } from '../../terminal.js';
import { answerParts, bodyOf } from './answer-parts.js';
import type { Entry, LogFormat, Subject } from './log.js';

const WIDEST_COLUMN = 28;
const LONGEST_FIELDS = 1000;
const MOST_DUMPED = 4096;
const INDENT = '    ';

function widest(names: readonly string[]): number {
  return Math.min(Math.max(0, ...names.map(({ length }) => length)), WIDEST_COLUMN);
}

function fieldsText(fields: object): string {
  return isUnwieldy(fields) ? '{ … }' : showFields(fields);
}

function timeOfDay(): string {
  const now = new Date();
  return `${now.toTimeString().slice(0, 8)}.${String(now.getMilliseconds()).padStart(3, '0')}`;
}

/** The log for people: one aligned line for each request and reply. */
export class TextFormat implements LogFormat {
  #typeWidth = 0;
  /** 0 while there is only one fake, whose name would be noise. */
  #nameWidth = 0;

  constructor(
    private readonly terminal: Pick<Terminal, 'paint'>,
    private readonly hex: boolean,
    private readonly file?: FakeFile,
  ) {}

  fit(subjects: readonly Subject[]): void {
    const types = subjects.flatMap(({ protocol }) => [...protocol.requests, ...protocol.pushes]);
    this.#typeWidth = widest(types.flatMap((type) => [type, ...type.replies]).map(({ $type }) => $type));
    this.#nameWidth = subjects.length > 1 ? widest(subjects.map(({ name }) => name)) : 0;
  }

  lines(entry: Entry, subject: Subject | undefined): string[] {
    const lead = this.#lead(entry, subject);
    switch (entry.kind) {
      case 'listening':
        return [printable(`listening on ${entry.address}${this.#nameWidth > 0 ? ` (${subject?.name})` : ''}`)];
      case 'inspector':
        return [`inspector on ${entry.url}`];
      case 'reloaded': {
        const parked = entry.parked > 0 ? `; ${count(entry.parked, 'request')} still parked` : '';
        return [lead + this.terminal.paint('green', printable(`reloaded ${entry.file}${parked}`))];
      }
      case 'note':
        return [lead + this.terminal.paint('yellow', printable(entry.text))];
      case 'request': {
        const { request, bytes } = entry;
        const { summary = fieldsText(request) } = gistOf(subject?.protocol, request);
        return [lead + this.#message('cyan', '->', request.$type, summary), ...this.#dump(bytes)];
      }
      case 'answer':
      case 'push':
        return this.#answer(lead, entry.kind === 'push' ? '<<' : '<-', entry.answer, subject);
      case 'parked': {
        const { request } = entry;
        const head = lead + this.terminal.paint('yellow', printable(`.. ${request.$type} is parked`));
        const offer = subject && offeredStub(subject.protocol, request, this.file);
        const hints = subject?.hintsFor?.(entry.id).map((hint) => `${INDENT}hint: ${hint}`) ?? [];
        if (!offer) return [head, ...hints];
        const imports = offer.imports.length > 0 ? `${offer.imports.join(' ')} and ` : '';
        return [`${head}. To answer it, ${imports}add:`, INDENT + offer.stub, ...hints];
      }
      case 'dropped':
        return [lead + this.terminal.paint('red', printable(`xx ${entry.request.$type} was dropped: ${entry.reason}`))];
      case 'error': {
        const [first, ...rest] = errorText(entry.error).split('\n');
        return [lead + this.terminal.paint('red', `!! ${first}`), ...rest.map((line) => INDENT + line)];
      }
      default:
        return [];
    }
  }

  #lead(entry: Entry, subject: Subject | undefined): string {
    const connection = 'connection' in entry && entry.connection ? `#${entry.connection.id}` : '';
    const name = this.#nameWidth > 0 ? [printable(subject?.name ?? '').padEnd(this.#nameWidth)] : [];
    return `${this.terminal.paint('dim', [timeOfDay(), ...name, connection.padEnd(5)].join('  '))} `;
  }

  #answer(lead: string, arrow: string, answer: Answer, subject: Subject | undefined): string[] {
    return answerParts(answer).flatMap(({ name, fields, message }) => {
      const { summary = fieldsText(fields), refused } = message ? gistOf(subject?.protocol, message, true) : {};
      const line = refused
        ? this.#message('red', '<!', name, summary)
        : this.#message(message ? 'green' : 'yellow', arrow, name, summary);
      return [lead + line, ...this.#dump(this.hex ? bodyOf(subject?.protocol, message) : undefined)];
    });
  }

  #message(style: Style, arrow: string, name: string, shown: string): string {
    const label = `${arrow} ${printable(name)}`;
    if (shown === '{}' || shown === '') return this.terminal.paint(style, label);
    const cut = shown.length > LONGEST_FIELDS ? `${shown.slice(0, LONGEST_FIELDS)}…` : shown;
    return `${this.terminal.paint(style, label.padEnd(this.#typeWidth + arrow.length + 1))}  ${cut}`;
  }

  #dump(bytes: Buffer | undefined): string[] {
    if (!this.hex || !bytes?.length) return [];
    const rows = hexDump(bytes.subarray(0, MOST_DUMPED)).split('\n');
    if (bytes.length > MOST_DUMPED) rows.push(`  (${bytes.length - MOST_DUMPED} more bytes)`);
    return rows.map((row) => `  ${this.terminal.paint('dim', row)}`);
  }
}
