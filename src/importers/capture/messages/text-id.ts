import { type Dialogue, type Frame, sentBy } from '../dialogue.js';
import { areEnough, countUp, decidesAnswer, type Echo, idsIn, type Place, pairsBy, sampleOf } from './echoed-id.js';

export const TOKEN = '[\\w.-]+';
const LABEL = /(?<![\w"-])"?[\w-]{0,24}?(?:id|seq|sequence|tag|ref)"? ?[:=] ?"?/gi;
const NAMED = /^\.\*\?"?(id|seq|sequence|tag|(req|request|msg|message|correlation|transaction|tx)[_-]?id)\b/i;
const HEX_ID = /^(?=.*\d)(?=.*[a-f])[\da-f-]{8,}$/i;
const WORDS = 3;

/** An id in text, of any width. `before` is a pattern for all that precedes it. */
export interface TextId extends Echo {
  readonly beforeInRequest: string;
  readonly beforeInReply: string;
}

export function literally(text: string): string {
  const escaped = (sign: string): string => `\\x${sign.charCodeAt(0).toString(16).padStart(2, '0')}`;
  return text.replace(/[$()*+./?[\\\]^{|}]/g, '\\$&').replace(/[^ -~]/g, escaped);
}

function placeAfter(before: string): Place {
  const pattern = new RegExp(`^(${before})(${TOKEN})`, 's');
  return (body) => {
    const [all, head] = pattern.exec(body.toString('latin1', 0, 4096)) ?? [];
    return all === undefined ? undefined : [(head as string).length, all.length];
  };
}

/** What might precede an id: a label such as `"id":`, or up to a few words. */
function leadsIn(frames: readonly Frame[]): string[] {
  const labels = frames.slice(0, 20).flatMap(({ body }) => body.toString('latin1', 0, 4096).match(LABEL) ?? []);
  const words = Array.from({ length: WORDS }, (_, at) => (at ? `(?:[^ ,|;:]*[ ,|;:]){${at}}` : ''));
  return [...new Set(labels)]
    .slice(0, 8)
    .map((label) => `.*?${literally(label)}`)
    .concat(words);
}

/** The transaction id of messages in text: a counter that replies echo, or a value that is new each time. */
export function findTextId(all: readonly Dialogue<Frame>[]): TextId | undefined {
  const dialogues = sampleOf(all);
  const inReplies = leadsIn(sentBy('server', dialogues));
  for (const beforeInRequest of leadsIn(sentBy('client', dialogues))) {
    for (const beforeInReply of inReplies) {
      const id = {
        beforeInRequest,
        beforeInReply,
        inRequest: placeAfter(beforeInRequest),
        inReply: placeAfter(beforeInReply),
      };
      const pairs = pairsBy(id, dialogues);
      if (!areEnough(pairs, dialogues)) continue;
      const ids = idsIn(dialogues, pairs, id);
      const numbers = ids.map((run) => run.map((text) => Number(/^[a-z]{0,3}(\d+)$/i.exec(text)?.[1])));
      const isNamed = NAMED.test(beforeInRequest);
      // After a verb, or as "account_id", 1, 2, 3 are as likely to be what is asked for.
      const mayBeId = isNamed || beforeInRequest === '' || !decidesAnswer(pairs, id);
      if (mayBeId && numbers.flat().every(Number.isFinite) && countUp(numbers)) return id;
      const isNew = new Set(ids.flat()).size === pairs.length;
      if (isNew && (isNamed || (mayBeId && ids.flat().every((text) => HEX_ID.test(text))))) return id;
    }
  }
  return undefined;
}
