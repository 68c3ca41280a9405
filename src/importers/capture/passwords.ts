import { isRecord } from '../../base/message-value.js';
import type { Said } from './dialogue.js';

const VERBS = 'PASS|PASSWORD|AUTH|AUTHENTICATE|LOGIN|LOGON';

/** A command whose argument is a password, or holds one. */
export const PASSWORD_VERB = new RegExp(`^(?:${VERBS}) $`, 'i');

/** Patterns for what stands before a password, and for the password. They ignore case. */
export const PASSWORD_LEADS: readonly { readonly lead: string; readonly value: string }[] = [
  { lead: '(?:password|passwd|pwd|secret|token|api_?key|\\bpin|\\bpass)" ?: ?"', value: '(?:[^"\\\\]|\\\\.)+' },
  { lead: '(?:password|passwd|pwd|secret|token|api_?key|\\bpin|\\bpass)(?:=|: ?|>)', value: '[^\\s&;,|<\\x00\\x01]+' },
  { lead: `(?:^|^\\S+ |\\n)(?:${VERBS}) `, value: '[^\\r\\n]+' },
  // The last argument of AUTH in Redis, and PostgreSQL's password message.
  { lead: '\\r\\nAUTH\\r\\n', value: '(?:\\$\\d+\\r\\n[^\\r]*\\r\\n)+' },
  { lead: '^p\\x00\\x00', value: '..[ -~]+\\x00$' },
];

const SECRET_NAME =
  /pass(word|wd|phrase|code)?$|pwd|secret|token|api[-_]?key|credential|authorization|cookie|^pin(block)?$|^cvv2?$/i;
/** The card's number, its tracks and the PIN block. */
const CARD_FIELDS = ['2', '35', '36', '45', '52'];

type Path = readonly (string | number)[];

/**
 * The fields that look as if they held a password, other than those that `isRedacted`, as names for `--redact`.
 * `inBytes` gives the text that a field of bytes may stand for.
 */
export function likelyPasswords(frames: Iterable<Said>, isRedacted: (path: Path) => boolean): string[] {
  const inText = new RegExp(PASSWORD_LEADS.map(({ lead, value }) => `${lead}${value}`).join('|'), 'si');
  const found = new Set<string>();
  const visit = (value: unknown, path: Path): void => {
    const isLeaf = typeof value === 'string' || typeof value === 'number' || Buffer.isBuffer(value);
    if (!isLeaf) {
      const members = Array.isArray(value) ? [...value.entries()] : isRecord(value) ? Object.entries(value) : [];
      for (const [key, member] of members) if (key !== '$type') visit(member, [...path, key]);
      return;
    }
    const names = path.filter((step) => typeof step === 'string');
    const [type = '', last = ''] = [names[0], names.at(-1)];
    const text = Buffer.isBuffer(value) ? value.toString('latin1', 0, 65_536) : String(value).slice(0, 65_536);
    const isCard = type.startsWith('Iso') && CARD_FIELDS.includes(last);
    const isLogin =
      typeof value === 'string' && /^text\d+$/.test(last) && /^Request(Log[io]n|Auth|Sign[io]n|Pass)/.test(type);
    if (text === '' || !(isCard || SECRET_NAME.test(last) || isLogin || inText.test(text)) || isRedacted(path)) return;
    found.add(isCard || SECRET_NAME.test(last) ? names.slice(1).join('.') : names.join('.'));
  };
  for (const { message } of frames) visit(message, [message.$type]);
  return [...found];
}
