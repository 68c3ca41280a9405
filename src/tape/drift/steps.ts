import type { Kept } from '../format/entry.js';
import type { Heard } from '../read/interpreter.js';
import type { Reading } from '../read/reading.js';

/** One request or greeting of a tape, with all that the server said to it. */
export interface Step {
  readonly place: number;
  readonly line: number;
  readonly connection: number;
  readonly request: Kept | undefined;
  /** Its pushes and replies. A reply with a `to` came behind a later request. */
  readonly heard: readonly Heard[];
  readonly close: boolean;
}

/** A request that was never answered has nothing to compare, so it is left out. With `checked`, a bad line throws. */
export function* stepsOf(reading: Reading, checked: boolean): Iterable<Step> {
  const { tape, interpreter } = reading;
  for (const start of tape.starts()) {
    if (tape.is(start, 'unanswered') || (tape.is(start, 'unheard') && tape.is(start, 'silent'))) continue;
    const [form] = tape.is(start, 'request') ? reading.formsOf(start) : [];
    const request = form && { ...form, message: reading.asRead(start, form) };
    const heard: Heard[] = [];
    let close = false;
    for (const holder of [start, ...tape.holdersOf(start)]) {
      for (const place of tape.chain(holder)) {
        const entry = reading.entry(place);
        if (checked && holder === start) reading.checkAnswer(place, entry, request?.message);
        close ||= holder === start && Boolean(entry.close);
        for (const said of entry.answer) {
          if ((said.to ?? holder) === start)
            heard.push(tape.blame(place, () => interpreter.heard(said, request?.message)));
        }
      }
    }
    yield { place: start, line: tape.lineOf(start), connection: tape.connectionOf(start), request, heard, close };
  }
}
