import { messageOf, WirefakeError } from '../../../base/wirefake-error.js';
import { gistOf } from '../../gist.js';
import { shownAsJson } from '../../inspector/answer-json.js';
import { jsonLine } from '../../json-line.js';
import type { FakeFile } from '../../source/fake-file.js';
import { offeredStub } from '../../stub-source.js';
import { answerParts, bodyOf } from './answer-parts.js';
import type { Entry, LogFormat, Subject } from './log.js';

/** The log for programs: one JSON object on each line. */
export class JsonFormat implements LogFormat {
  constructor(
    private readonly hex: boolean,
    private readonly file?: FakeFile,
  ) {}

  lines(entry: Entry, subject: Subject | undefined): string[] {
    const connection = 'connection' in entry ? entry.connection?.id : undefined;
    const id = 'id' in entry ? entry.id : undefined;
    const head = { time: new Date().toISOString(), kind: entry.kind, fake: subject?.name, connection, id };
    return [jsonLine({ ...head, ...this.#details(entry, subject) })];
  }

  #details(entry: Entry, subject: Subject | undefined): object {
    switch (entry.kind) {
      case 'connect':
      case 'disconnect':
        return { remoteAddress: entry.connection.remoteAddress, remotePort: entry.connection.remotePort };
      case 'request':
        return {
          request: shownAsJson(entry.request),
          summary: gistOf(subject?.protocol, entry.request).summary,
          hex: this.hex ? entry.bytes?.toString('hex') : undefined,
        };
      case 'answer':
      case 'push': {
        const parts = answerParts(entry.answer);
        const bodies = this.hex ? parts.map(({ message }) => bodyOf(subject?.protocol, message)) : undefined;
        return {
          answer: parts.map(({ name, fields }) => shownAsJson({ $type: name, ...fields })),
          refused:
            parts.some(({ message }) => message && gistOf(subject?.protocol, message, true).refused) || undefined,
          by: entry.kind === 'answer' ? entry.by : undefined,
          hex: bodies?.map((body) => body?.toString('hex') ?? null),
        };
      }
      case 'parked': {
        const hints = subject?.hintsFor?.(entry.id);
        const offer = subject && offeredStub(subject.protocol, entry.request, this.file);
        return { ...offer, hints: hints?.length ? hints : undefined };
      }
      case 'dropped':
        return { reason: entry.reason };
      case 'error': {
        const { error } = entry;
        return { code: error instanceof WirefakeError ? error.code : undefined, message: messageOf(error) };
      }
      default:
        return entry;
    }
  }
}
