import { getField, isMessage } from '../../../base/message-value.js';
import type { ExchangeView } from '../api-types.js';

const MOST_ITEMS = 40;

/** Control characters and direction marks, which would hide or reorder the text around them. */
const invisible = /[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu;

export function visible(text: string): string {
  return text.replace(invisible, (one) =>
    one === '\n' ? one : `\\u${one.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

export function amount(number: number, noun: string): string {
  return `${number.toLocaleString('en')} ${noun}${number === 1 ? '' : 's'}`;
}

export function duration(ms: number | undefined): string {
  if (ms === undefined) return '';
  if (ms < 0.1) return '<0.1 ms';
  if (ms < 1000) return `${ms.toFixed(ms < 10 ? 1 : 0)} ms`;
  return ms < 120_000 ? `${(ms / 1000).toFixed(1)} s` : `${Math.round(ms / 60_000)} min`;
}

/** JSON of the API in few characters: `userId: 7, capability: "export"`. */
export function brief(json: unknown, most: number = MOST_ITEMS, nested = false): string {
  if (typeof json !== 'object' || json === null) return JSON.stringify(json) ?? '';
  if (Array.isArray(json))
    return `[${json
      .slice(0, most)
      .map((item) => brief(item, most, true))
      .join(', ')}]`;
  const fields = Object.entries(json).filter(([name]) => name !== '$type');
  const [name = '', value] = fields[0] ?? [];
  if (fields.length === 1 && /^\$(bytes|bigint|float|date|shown)$/.test(name)) return String(value);
  const text = fields
    .slice(0, most)
    .map(([key, inner]) => `${key}: ${brief(inner, most, true)}`)
    .join(', ');
  return nested ? `{ ${text} }` : text;
}

/** An answer by its names alone: `delay(Charged, ms: 2000)`. */
export function answerName(reply: unknown): string {
  if (Array.isArray(reply)) return reply.map(answerName).join(', ') || 'no reply';
  const { $type, $fault, answer, ...rest } = (reply ?? {}) as { $type?: string; $fault?: string; answer?: unknown };
  if (!$fault) return $type ?? 'no reply';
  const parts = [answer !== undefined && answerName(answer), brief(rest).slice(0, 60)];
  return `${$fault}(${parts.filter(Boolean).join(', ')})`;
}

/** What an exchange says, on one line. */
export function gist({ request, reply, error, summary, replySummary }: ExchangeView): string {
  if (request === undefined && error) return oneLine(error.message.replace(/^Cannot decode \S+ /, ''));
  return oneLine(request === undefined ? (replySummary ?? brief(reply)) : (summary ?? brief(request)));
}

function oneLine(text: string): string {
  return visible(text.slice(0, 300).replace(/\n.*/s, ''));
}

/** A plain reply's fields, without those that only repeat its request's. */
function news(reply: unknown, request: unknown): string {
  if (!isMessage(reply)) return '';
  const repeats = (name: string, value: unknown): boolean =>
    JSON.stringify(value) === JSON.stringify(getField(request ?? {}, name));
  return brief(Object.fromEntries(Object.entries(reply).filter(([name, value]) => !repeats(name, value))));
}

/** What came of a request: a name, and the rest of the line. */
export function outcome({ request, reply, replySummary, error, reason }: ExchangeView): [string, string] | undefined {
  if (request === undefined) return undefined;
  if (reply !== undefined) return [oneLine(answerName(reply)), oneLine(replySummary ?? news(reply, request))];
  const why = error?.message ?? reason;
  return why === undefined ? undefined : [error?.code ?? '', oneLine(why)];
}

/** The answer of a stub or an expectation. */
export function ruleAnswer(reply: unknown): string {
  const { $function, $make, $turns, ...rest } = (reply ?? {}) as Record<string, unknown>;
  if (reply === undefined || $function) return oneLine(String($function ?? '…'));
  if (Array.isArray($turns)) return oneLine($turns.map(ruleAnswer).join(', then '));
  return oneLine($make || isMessage(reply) ? `${$make ?? answerName(reply)} ${brief(rest)}` : answerName(reply));
}

/** The state as the page shows it, where a refusal is one of its own. */
export function shownState({ state, refused }: ExchangeView): string {
  return refused && state === 'answered' ? 'refused' : state;
}

export function timeOfDay(time: string): string {
  return `${new Date(time).toLocaleTimeString('en-GB')}${time.slice(-5, -1)}`;
}

/** `the stub at examples/legacy/dev-fake.ts:13:3` as `stub dev-fake.ts:13`. */
export function shortAnswerer(by: string): string {
  const [, kind, site] = /^the (\S+) at (.*)$/.exec(by) ?? [];
  if (site === undefined) return by.replace(/^the /, '');
  return `${kind} ${shortSite(site)}`;
}

export function shortSite(site: string): string {
  return site.replace(/^POST \S+ /, '').replace(/^.*[\\/]|:\d+$/g, '');
}

/** A report without its hex dump, which is too wide for the page and which the page draws better. */
export function withoutDump(report: string): string {
  return report.replace(/\n {2}([\da-f]{4,}( {2}.*)?| +\^\^|\(\d+ (bytes before|more bytes)\))$/gm, '');
}

export function messageOf(error: unknown): string {
  return visible(withoutDump(error instanceof Error ? error.message : String(error)));
}
