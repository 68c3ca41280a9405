import { field } from '../../../index.js';
import { call, latin1 } from '../code.js';
import type { Frame } from '../dialogue.js';
import { PASSWORD_LEADS, PASSWORD_VERB } from '../passwords.js';
import { textField } from './columns.js';
import { groupedBy, type Kind, titled } from './kind.js';
import { literally, TOKEN } from './text-id.js';

const MOST_KINDS = 48;
/** A command in capitals or a status code, and any word that was answered. */
const FIRM_VERB = /^(?:[+-]?[A-Z][A-Z_]{1,19}|\d{3})(?: |$)/;
const LOOSE_VERB = /^[A-Za-z][A-Za-z_]{1,19}(?: |$)/;
const VERB_IN_JSON = /"(?:method|type|op|cmd|command|action|event)" ?: ?"([\w./-]{1,40})"/;

const textOf = ({ body }: Frame): string => body.toString('latin1');

export function isText({ body }: Frame): boolean {
  return (
    body.every((byte) => (byte >= 0x20 && byte !== 0x7f) || byte === 9 || byte === 10 || byte === 13) &&
    (body.every((byte) => byte < 0x80) || !body.toString().includes('\ufffd'))
  );
}

export function hasVerb(frame: Frame): boolean {
  return LOOSE_VERB.test(textOf(frame)) || FIRM_VERB.test(textOf(frame)) || /^\s*[{<]/.test(textOf(frame));
}

/** A message as a pattern, with a field for its id and one for its password, in whichever order they stand. */
function patternFor(text: string, beforeId: string | undefined): { source: string; label: string; hasId: boolean } {
  const [upToId, head] = (beforeId !== undefined && new RegExp(`^(${beforeId})${TOKEN}`, 's').exec(text)) || [];
  const [named, name] = VERB_IN_JSON.exec(text) ?? [];
  const word = upToId && !named ? /^ [A-Za-z]{2,20}\b/.exec(text.slice(upToId.length))?.[0] : undefined;
  const first = head && !named ? /^[A-Za-z]{2,20}\b/.exec(head)?.[0] : undefined;
  const guard = named ? `(?=.*${literally(named)})` : first ? `(?=${first}\\b)` : '';
  const id = upToId === undefined ? undefined : `(?<id>${TOKEN})${word && !first ? `(?=${word}\\b)` : ''}`;
  const secret = PASSWORD_LEADS.map(({ lead, value }) => ({
    lead,
    value,
    at: new RegExp(`^.*?${lead}(?=${value})`, 'si').exec(text)?.[0].length ?? -1,
  })).find(({ at }) => at >= 0 && (head === undefined || at >= (upToId as string).length || beforeId?.startsWith('.')));
  const parts = [
    ...(id ? [{ at: (head as string).length, source: `(?<head>${beforeId})${id}` }] : []),
    ...(secret ? [{ at: secret.at, source: `(?<lead>.*?${secret.lead})(?<password>${secret.value})` }] : []),
  ].sort((one, other) => one.at - other.at);
  const rest = parts.length > 0 ? '(?<tail>.*)' : '(?<text>.*)';
  const source = `^${guard}${parts.map((part) => part.source).join('')}${rest}$`.replace('(?<head>)', '');
  return { source, label: titled(name ?? first ?? word ?? (secret ? 'Login' : '')), hasId: id !== undefined };
}

function holdsPassword(frame: Frame): boolean {
  return patternFor(textOf(frame), undefined).source.includes('<password>');
}

/** Types whose patterns overlap are tried in this order, so the most telling come first. */
export function patternKinds(frames: readonly Frame[], beforeId: string | undefined): Kind[] {
  const patterns = new Map<string, ReturnType<typeof patternFor>>();
  const groups = groupedBy(frames, (frame) => {
    let pattern = patternFor(textOf(frame), beforeId);
    if (!patterns.has(pattern.source) && patterns.size >= MOST_KINDS) {
      pattern = { ...patternFor('', undefined) };
      if (beforeId !== undefined && new RegExp(`^${beforeId}${TOKEN}`, 's').test(textOf(frame))) {
        pattern = { source: `^(?<head>${beforeId})(?<id>${TOKEN})(?<tail>.*)$`, label: '', hasId: true };
      }
    }
    patterns.set(pattern.source, pattern);
    return pattern.source;
  });
  return [...patterns.values()]
    .sort((one, other) => other.source.length - one.source.length)
    .map(({ source, label, hasId }) => ({
      label,
      hasId,
      frames: groups.get(source) as Frame[],
      layout: new RegExp(source, source.includes('<password>') ? 'si' : 's'),
    }));
}

/** Types of text with no id: one for each word that starts a message, and patterns for what is left. */
export function verbKinds(frames: readonly Frame[], isAnswered: (frame: Frame) => boolean): Kind[] {
  const verbOf = (frame: Frame): string | undefined =>
    (FIRM_VERB.exec(textOf(frame)) ?? (isAnswered(frame) ? LOOSE_VERB.exec(textOf(frame)) : null))?.[0];
  const verbs = new Set([...new Set(frames.flatMap((frame) => verbOf(frame) ?? []))].slice(0, MOST_KINDS));
  const groups = groupedBy(frames, (frame) => {
    const verb = /^[^ ]{1,21} ?/.exec(textOf(frame))?.[0] ?? '';
    // A password further along gets a field of its own from a pattern.
    const holdsOne = !PASSWORD_VERB.test(verb) && holdsPassword(frame);
    return verbs.has(verb) && !holdsOne ? verb : undefined;
  });
  const kinds = [...groups].flatMap(([verb, group]): Kind[] => {
    if (verb === undefined) return [];
    const constant = call(
      'field.constant',
      field.constant,
      call('field.text', field.text, verb.length),
      latin1(Buffer.from(verb)),
    );
    const rest = verb.endsWith(' ') && {
      [PASSWORD_VERB.test(verb) ? 'password' : 'text']: textField('rest', 'latin1'),
    };
    return [{ label: titled(verb), frames: group, layout: { verb: constant, ...rest }, hasId: false }];
  });
  const others = patternKinds(groups.get(undefined) ?? [], undefined);
  const isPlain = ({ layout }: Kind): boolean => layout instanceof RegExp && !layout.source.includes('<password>');
  const [only] = others;
  if (kinds.length === 0 && only && others.length === 1 && !only.label)
    return [{ ...only, layout: { text: textField('rest', 'latin1') } }];
  return [...others.filter((kind) => !isPlain(kind)), ...kinds, ...others.filter(isPlain)];
}

/** Types for those of the frames that hold a password, in which it is a field. */
export function passwordKinds(frames: readonly Frame[]): Kind[] {
  return patternKinds(frames.filter(holdsPassword), undefined);
}
