import type { Fields, Message } from '../../base/message-value.js';
import { toJson } from '../../codec/json.js';
import type { Protocol } from '../../codec/protocol.js';
import { isUndeclared } from '../../codec/undeclared.js';
import type { Address } from '../../transport/address.js';
import { changedTypes, staleTape } from '../format/definitions.js';
import { parseRequest } from '../format/entry-json.js';
import { MB } from '../format/limits.js';
import { Tape } from '../format/tape.js';
import type { TapeFile } from '../format/tape-file.js';
import { Interpreter } from '../read/interpreter.js';
import { Reading } from '../read/reading.js';
import { FieldNames, type Path } from '../redact/field-names.js';
import { tapeFieldsOf } from '../tape-fields-of.js';
import type { TapeSettings } from '../tape-settings.js';
import { RequestIndex } from './request-index.js';

const IF_STALE = "Record it again with WIREFAKE_TAPE=record, or give the tape onChange: 'warn' or 'record'.";
/** So much of a tape is checked against the protocol as it opens. The rest is checked as it is played. */
const CHECKED = { lines: 5000, bytes: 4 * MB };

/**
 * The lone echo in a request's own declaration comes from a shared header, and is its transaction id. A counter is
 * the same kind of thing.
 */
function numberings({ requests }: Protocol): FieldNames {
  return new FieldNames(
    requests.flatMap(({ $type, echoes, counters = [] }) =>
      [...(echoes.length === 1 ? echoes : []), ...counters.map(({ path }) => path)].map((path) =>
        [$type, ...path].join('.'),
      ),
    ),
  );
}

/** A tape that is ready to be replayed under one version of the protocol. */
export class IndexedTape {
  readonly reading: Reading;
  readonly index: RequestIndex;
  readonly ignores: (path: Path) => boolean;
  /** The places of lines that a changed message has made useless. */
  readonly unfit = new Set<number>();
  /** The last place that has been checked. */
  checked = 0;

  /** Throws if the tape is damaged or stale. */
  constructor(
    file: TapeFile,
    readonly protocol: Protocol,
    settings: TapeSettings,
    upstream: Address | undefined,
  ) {
    const numbers = numberings(protocol);
    this.ignores = (path) => settings.ignore.has(path) || numbers.has(path);
    this.index = new RequestIndex(this.ignores);
    const interpreter = new Interpreter(protocol, settings.redact);
    const { isUnsteady } = tapeFieldsOf(protocol);
    const tape = new Tape(file, (place, json) => {
      const request = json.request as Message & Fields;
      if (!isUndeclared(request) && !isUnsteady?.(request)) return this.index.add(place, 0, request);
      const forms = interpreter.formsOf(parseRequest(json, interpreter.types));
      for (const [at, { message }] of forms.entries()) this.index.add(place, 2 * at, toJson(message) as Fields);
    });
    const changed = changedTypes(tape, protocol);
    if (changed.length > 0) {
      if (settings.onChange !== 'warn') throw staleTape(tape, protocol, IF_STALE);
      const { message, code } = staleTape(tape, protocol, 'It is replayed as far as it fits.');
      process.emitWarning(message, { type: 'WirefakeWarning', code });
    }
    this.reading = new Reading(tape, interpreter, changed, upstream);
    this.#checkStart();
  }

  /** A request in the form that it was indexed under: the even ones as written, the odd ones as a server reads them. */
  requestAt(place: number, form = 0): Message {
    const kept = this.reading.formsOf(place)[form >> 1] as { message: Message };
    return form % 2 ? this.reading.asRead(place, kept) : kept.message;
  }

  #checkStart(): void {
    const { reading, index } = this;
    const { tape } = reading;
    let [lines, bytes] = [0, 0];
    for (const start of tape.starts()) {
      const places = [...tape.chain(start)];
      lines += places.length;
      bytes += places.reduce((sum, place) => sum + tape.sizeOf(place), 0);
      if (lines > CHECKED.lines || bytes > CHECKED.bytes) return;
      try {
        const forms = tape.is(start, 'request') ? reading.formsOf(start) : [];
        const requests = forms.flatMap((form) => [form.message, reading.asRead(start, form)]);
        for (const place of places) reading.checkAnswer(place, reading.entry(place), requests[1]);
        for (const [form, request] of requests.entries()) index.add(start, form, toJson(request) as Fields);
      } catch (error) {
        if (!places.some((place) => reading.excuses(place))) throw error;
        this.unfit.add(start);
      }
      this.checked = start;
    }
  }
}
