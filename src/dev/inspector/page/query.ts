import type { FieldRow } from '../api-types.js';
import { compare } from '../compare.js';

/** Judges the request and the reply of an exchange, as JSON. */
type Condition = (messages: readonly unknown[]) => boolean;

const TERM = /([^\s"=!<>~]+)(!=|<=|>=|[=<>~])("(?:\\.|[^"\\])*"?|\S*)|"([^"]*)"?|(\S+)/g;

const tests: Record<string, (value: string, wanted: string) => boolean> = {
  '=': (value, wanted) => value === wanted || compare(value, wanted) === 0,
  '~': (value, wanted) => value.includes(wanted),
  '<': (value, wanted) => compare(value, wanted) < 0,
  '>': (value, wanted) => compare(value, wanted) > 0,
  '<=': (value, wanted) => compare(value, wanted) <= 0,
  '>=': (value, wanted) => compare(value, wanted) >= 0,
};

/** The plain values whose path has `name` in it: `amount`, `lines.amount` and `lines[2]` all name `lines[2].amount`. */
function valuesAt(json: unknown, name: string, path: string, found: string[]): string[] {
  if (typeof json === 'object' && json !== null) {
    const isList = Array.isArray(json);
    for (const [key, inner] of Object.entries(json)) {
      if (key === '$type') continue;
      // A tag such as $bytes is no step of the path.
      valuesAt(inner, name, isList ? `${path}[${key}]` : key.startsWith('$') ? path : `${path}.${key}`, found);
    }
  } else if (json !== undefined) {
    const spellings = [path, path.replace(/\[\d+\]/g, '')].map((one) => `${one.toLowerCase()}.`);
    if (spellings.some((one) => one.includes(`.${name}.`))) found.push(String(json).toLowerCase());
  }
  return found;
}

function conditionOf(name: string, operator: string, given: string): Condition {
  const wanted = given.startsWith('"') ? given.replace(/^"|\\(.)|"$/g, '$1') : given;
  const test = tests[operator.replace('!', '')] as (typeof tests)[string];
  return (messages) => {
    const values = messages.flatMap((message) => valuesAt(message, name, '', []));
    // While the value is still to be typed, to have the field is enough.
    return values.length > 0 && (given === '' || values.some((value) => test(value, wanted)) !== (operator === '!='));
  };
}

/** What is typed into the filter: conditions such as `count>2` or `name="Van Dyke"`, and words. Case does not count. */
export function parseQuery(text: string): { words: string[]; conditions: Condition[] } {
  const terms = [...text.toLowerCase().matchAll(TERM)];
  return {
    words: terms.flatMap(([, , , , phrase, word]) => phrase ?? word ?? []),
    conditions: terms.flatMap(([, name, operator = '', given = '']) =>
      name ? conditionOf(name, operator, given) : [],
    ),
  };
}

/** The condition that finds a field's value again, if the row shows that value whole and as it is. */
export function termFor({ path, text, hidden }: FieldRow): string | undefined {
  if (hidden || /[\s"=!<>~]/.test(path) || text.length > 80) return undefined;
  const [, inner] = /^"([^\\]*)"$/.exec(text) ?? [];
  if (inner !== undefined) return `${path}=${/^[^\s"]+$/.test(inner) ? inner : `"${inner.replaceAll('"', '\\"')}"`}`;
  const [, plain] = /^(-?[\d.]+|true|false|null|[\da-f]{2}(?: [\da-f]{2})*)n?$/.exec(text) ?? [];
  return plain && `${path}=${plain.replaceAll(' ', '')}`;
}
