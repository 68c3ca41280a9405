import { type Fields, setField } from '../../../base/message-value.js';
import { type Presence, type Shape, visibleFields } from '../../../codec/shape.js';
import { button, element, fill, option } from './dom.js';
import { brief, messageOf } from './wording.js';

/** Lists longer than this are quicker to edit as JSON. */
const MOST_ITEMS = 24;
const WHOLE_MESSAGE =
  'The reply’s fields as JSON: { "name": "value" }\nEchoes that you leave out are copied from the request.';

/** The controls for one value. `read` gives its JSON, or undefined to leave it out. The server judges it. */
export interface Editor {
  readonly element: HTMLElement;
  read(): unknown;
}

interface Slot {
  readonly path: string;
  readonly value: unknown;
  readonly presence: Presence;
}

function whenBlank({ presence }: Slot, { wire }: Shape): string {
  if (presence === 'required') return '';
  if (presence === 'optional') return 'left out';
  return wire.includes('echo(') ? 'copied from the request' : 'filled in';
}

/** `echo(text(16, latin1, left))` as `text(16)`. */
function outline(shape: Shape): string {
  if (shape.kind === 'array') return `list of ${outline(shape.item)}`;
  return shape.wire.replace(/^(echo|optional)\((.*)\)$/, '$2').replace(/^((?:text|enum)\([^,]*),.*/, '$1)');
}

function jsonEditor(slot: Slot, shape: Shape): Editor {
  const text = (JSON.stringify(slot.value, null, 2) ?? '').replace(/^{}$/, '');
  const name = slot.path || 'Fields';
  const area = element('textarea', {
    value: text,
    ariaLabel: `${name} as JSON`,
    placeholder: slot.path ? ['JSON', whenBlank(slot, shape)].filter(Boolean).join(', or ') : WHOLE_MESSAGE,
    rows: Math.min(Math.max(text.split('\n').length, slot.path ? 2 : 5), 12),
    spellcheck: false,
  });
  area.name = slot.path;
  return {
    element: area,
    read() {
      try {
        return area.value.trim() === '' ? undefined : JSON.parse(area.value);
      } catch (error) {
        throw new Error(`${name}: this is not JSON. ${messageOf(error)}`);
      }
    },
  };
}

function choiceEditor(slot: Slot, shape: Shape, choices: readonly unknown[]): Editor {
  const blank = slot.presence === 'required' ? [] : [option('', whenBlank(slot, shape))];
  const options = choices.map((choice, index) => option(String(index), String(choice)));
  const select = element('select', { name: slot.path, ariaLabel: slot.path }, ...blank, ...options);
  if (choices.includes(slot.value)) select.value = String(choices.indexOf(slot.value));
  return { element: select, read: () => (select.value === '' ? undefined : choices[Number(select.value)]) };
}

function textEditor(slot: Slot, shape: Shape): Editor {
  const { path, value, presence } = slot;
  const input = element('input', {
    name: path,
    ariaLabel: path,
    value: typeof value === 'string' ? value : brief(value),
    placeholder: whenBlank(slot, shape) || (shape.kind === 'bytes' ? 'hex' : ''),
    spellcheck: false,
    autocomplete: 'off',
  });
  const untouched = input.value;
  const read = (): unknown => {
    // An input drops line breaks, so a value that was not edited goes back as it came.
    if (input.value === untouched && value !== undefined) return value;
    if (input.value === '' && presence !== 'required') return undefined;
    if (shape.kind === 'text') return input.value;
    const text = input.value.trim();
    if (shape.kind === 'float' && /^(NaN|-?Infinity|-0)$/.test(text)) return { $float: text };
    const numeric = (shape.kind === 'integer' || shape.kind === 'float') && text !== '';
    return numeric && Number.isFinite(Number(text)) ? Number(text) : text;
  };
  return { element: input, read };
}

function listEditor(slot: Slot, shape: Shape & { kind: 'array' }): Editor {
  const items: Editor[] = [];
  const list = element('div', 'items');
  const add = (value: unknown): HTMLElement => {
    const item = editorOf(shape.item, { path: `${slot.path}[${items.length}]`, value, presence: 'required' });
    items.push(item);
    return list.appendChild(item.element);
  };
  for (const value of (slot.value ?? Array.from({ length: shape.length ?? 0 })) as unknown[]) add(value);
  const grow = button('Add', () => {
    const added = add(undefined);
    (added.querySelector<HTMLElement>('input, select, textarea') ?? added).focus();
  });
  const shrink = button('Remove last', () => items.pop()?.element.remove());
  grow.ariaLabel = `Add to ${slot.path}`;
  shrink.ariaLabel = `Remove last of ${slot.path}`;
  return {
    element: element('div', 'items', list, shape.length === undefined && element('div', 'actions', grow, shrink)),
    read: () => items.map((item) => item.read()),
  };
}

function structEditor({ path, value }: Slot, shape: Shape): Editor {
  const given = new Map(Object.entries(value ?? {}));
  const members = visibleFields(shape).map(({ name, presence, shape: own }) => {
    const editor = editorOf(own, { path: path ? `${path}.${name}` : name, value: given.get(name), presence });
    const wire = element('small', { title: own.wire }, own.wire === name ? '' : outline(own));
    const title = element('span', { className: 'name', onclick: () => editor.element.focus() }, name, wire);
    return { name, editor, title };
  });
  return {
    element: element('div', 'members', ...members.flatMap(({ title, editor }) => [title, editor.element])),
    read() {
      const fields: Fields = {};
      for (const { name, editor } of members) setField(fields, name, editor.read());
      return fields;
    },
  };
}

/** A tagged union: its `kind`, and the controls of that one case. */
function caseEditor({ path, value }: Slot, shape: Shape): Editor {
  const given = new Map(Object.entries(value ?? {}));
  const [tag, ...cases] = visibleFields(shape).map(({ name, shape: own }) => ({
    name,
    editor: editorOf(own, { path: `${path}.${name}`, value: given.get(name), presence: 'required' }),
  }));
  const kind = (tag as { editor: Editor }).editor;
  const chosen = (): (typeof cases)[number] | undefined => cases.find(({ name }) => name === kind.read());
  const box = element('div', 'items');
  kind.element.onchange = () => fill(box, chosen()?.editor.element);
  fill(box, chosen()?.editor.element);
  return {
    element: element('div', 'items', kind.element, box),
    read() {
      const fields: Fields = { kind: kind.read() };
      const one = chosen();
      if (one) setField(fields, one.name, one.editor.read());
      return fields;
    },
  };
}

function orNull(slot: Slot, shape: Shape): Editor {
  const inner = editorOf({ ...shape, nullable: false }, { ...slot, value: slot.value ?? undefined });
  const isNull = element('input', {
    type: 'checkbox',
    ariaLabel: `${slot.path} is null`,
    checked: slot.value === null,
  });
  inner.element.hidden = isNull.checked;
  isNull.onchange = () => {
    inner.element.hidden = isNull.checked;
  };
  return {
    element: element('div', 'items', inner.element, element('label', 'switch', isNull, 'null')),
    read: () => (isNull.checked ? null : inner.read()),
  };
}

/** A group has no blank that could stand for "left out", so it gets a switch. */
function switched(slot: Slot, shape: Shape, inner: Editor): Editor {
  if (slot.presence === 'required') return inner;
  const given = element('input', { type: 'checkbox', ariaLabel: `Give ${slot.path}` });
  inner.element.hidden = true;
  given.onchange = () => {
    inner.element.hidden = !given.checked;
  };
  const label = element('label', 'switch', given, `give it (otherwise ${whenBlank(slot, shape)})`);
  return {
    element: element('div', 'items', label, inner.element),
    read: () => (given.checked ? inner.read() : undefined),
  };
}

/** The controls for a value of this shape. What has no declared shape is edited as JSON. */
export function editorOf(shape: Shape, slot: Slot): Editor {
  if (shape.kind === 'unknown') return jsonEditor(slot, shape);
  if (shape.nullable) return orNull(slot, shape);
  if (shape.kind === 'bool') return choiceEditor(slot, shape, [false, true]);
  if (shape.kind === 'enum') return choiceEditor(slot, shape, shape.names);
  if (shape.kind === 'struct') return switched(slot, shape, (shape.choice ? caseEditor : structEditor)(slot, shape));
  if (shape.kind !== 'array') return textEditor(slot, shape);
  const length = shape.length ?? (slot.value as unknown[] | undefined)?.length ?? 0;
  return length > MOST_ITEMS ? jsonEditor(slot, shape) : switched(slot, shape, listEditor(slot, shape));
}
