import { commentSource, keySource, stringSource, valueSource } from '../../source-text.js';

/** An expression, in just enough detail to lay it out as a formatter would. A string is source that never breaks. */
export type Code =
  | string
  | { readonly callee: string; readonly args: readonly Code[] }
  | { readonly members: readonly Member[]; readonly tall?: boolean }
  | { readonly items: readonly Code[] };

export interface Member {
  /** Without one, the value is spread. */
  readonly key?: string;
  readonly value: Code;
  readonly comment?: string | undefined;
}

const WIDTH = 120;

export function call(callee: string, ...args: Code[]): Code {
  return { callee, args };
}

/** Text in the kind of quotes that needs fewer escapes. */
function textCode(text: string): string {
  // A linter takes a dollar and a brace for a template that lacks its backticks.
  const single = stringSource(text).replace(/\$\{/g, '$\\x7b');
  if (text.split("'").length <= text.split('"').length) return single;
  return `"${single.slice(1, -1).replace(/\\.|"/g, (piece) => (piece === "\\'" ? "'" : piece === '"' ? '\\"' : piece))}"`;
}

/** A plain value as a literal. */
export function literal(value: unknown): Code {
  if (typeof value === 'string') {
    const repeats = value.length > 8 && value === value.charAt(0).repeat(value.length);
    return repeats ? `${textCode(value.charAt(0))}.repeat(${value.length})` : textCode(value);
  }
  if (Buffer.isBuffer(value)) {
    if (value.some((byte) => byte !== value[0])) return call('Buffer.from', `'${value.toString('hex')}'`, "'hex'");
    return call('Buffer.alloc', String(value.length), ...(value[0] ? [byteCode(value[0])] : []));
  }
  if (Array.isArray(value)) return { items: value.map(literal) };
  if (typeof value !== 'object' || value === null) return valueSource(value).replace('e+', 'e');
  return { members: Object.entries(value).map(([key, inner]) => ({ key, value: literal(inner) })) };
}

export function byteCode(byte: number): string {
  return `0x${byte.toString(16).padStart(2, '0')}`;
}

function partsOf(code: Exclude<Code, string>): readonly Code[] {
  return 'members' in code ? code.members.map(({ value }) => value) : 'args' in code ? code.args : code.items;
}

export function mentions(code: Code, variable: string): boolean {
  return typeof code === 'string' ? code === variable : partsOf(code).some((part) => mentions(part, variable));
}

function lead({ key, value }: Member): string {
  if (key === undefined) return '...';
  return key === value ? '' : `${/^\p{L}[\p{L}\d_]*$/u.test(key) ? key : keySource(key)}: `;
}

/** On one line, unless it holds something that never is. */
function flat(code: Code): string | undefined {
  if (typeof code === 'string') return code;
  if ('members' in code && code.members.length === 0) return '{}';
  if ('members' in code && code.tall) return undefined;
  const inner = partsOf(code);
  const parts = inner.map(flat);
  if (parts.includes(undefined)) return undefined;
  if ('members' in code) return `{ ${code.members.map((member, at) => lead(member) + parts[at]).join(', ')} }`;
  if ('args' in code) return `${code.callee}(${parts.join(', ')})`;
  const isTable = inner.length > 1 && inner.every((item) => typeof item !== 'string' && 'members' in item);
  return isTable ? undefined : `[${parts.join(', ')}]`;
}

function filled(numbers: readonly string[], indent: string, lines: string[]): void {
  let line = '';
  for (const number of numbers) {
    if (line && `${indent}${line} ${number},`.length > WIDTH) {
      lines.push(indent + line);
      line = '';
    }
    line += `${line && ' '}${number},`;
  }
  lines.push(indent + line);
}

function printMember(member: Member, indent: string, lines: string[]): void {
  const { key = '', value, comment } = member;
  const line = flat(value);
  const whole = `${indent}${lead(member)}${line},`;
  if (line !== undefined && whole.length <= WIDTH) {
    lines.push(comment ? `${whole} ${commentSource(comment)}` : whole);
    return;
  }
  if (comment) lines.push(indent + commentSource(comment));
  const hangs = typeof value === 'string' && (key.length > 4 || !/^['"]/.test(value));
  if (hangs) lines.push(indent + lead(member).trimEnd(), `${indent}  ${value},`);
  else print(value, indent, lead(member), ',', lines);
}

/** Adds `code` to `lines`, with `before` in front of it and `after` behind. */
export function print(code: Code, indent: string, before: string, after: string, lines: string[]): void {
  const line = flat(code);
  const deeper = `${indent}  `;
  if (typeof code === 'string' || (line !== undefined && (indent + before + line + after).length <= WIDTH)) {
    lines.push(indent + before + line + after);
  } else if ('members' in code) {
    lines.push(`${indent}${before}{`);
    for (const member of code.members) printMember(member, deeper, lines);
    lines.push(`${indent}}${after}`);
  } else if ('items' in code) {
    lines.push(`${indent}${before}[`);
    if (code.items.every((item) => typeof item === 'string' && /^-?[\d.e-]+$/.test(item)))
      filled(code.items as string[], deeper, lines);
    else for (const item of code.items) print(item, deeper, '', ',', lines);
    lines.push(`${indent}]${after}`);
  } else {
    const last = code.args.at(-1) ?? '';
    const others = code.args.slice(0, -1).map(flat);
    const head = `${before}${code.callee}(${others.map((other) => `${other}, `).join('')}`;
    const hugs = typeof last !== 'string' && 'members' in last && !others.includes(undefined);
    if (hugs && (indent + head).length < WIDTH) {
      print(last, indent, head, `)${after}`, lines);
      return;
    }
    lines.push(`${indent}${before}${code.callee}(`);
    for (const arg of code.args) print(arg, deeper, '', ',', lines);
    lines.push(`${indent})${after}`);
  }
}
