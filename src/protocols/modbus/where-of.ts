import type { Field, message } from 'wirefake';

type Hooks = Pick<Parameters<typeof message.custom>[1], 'checkName' | 'readValue'>;

/** Has the `where` of a custom message read as if it were declared with these fields. */
export function whereOf(fields: Readonly<Record<string, Field<unknown, unknown, 'required' | 'filled'>>>): Hooks {
  const known = `there is no such field; the fields are ${Object.keys(fields).join(', ')}`;
  return {
    checkName: (name) => (Object.hasOwn(fields, name) ? undefined : known),
    readValue: (name, value, readAs) => readAs(fields[name] as Field, value),
  };
}
