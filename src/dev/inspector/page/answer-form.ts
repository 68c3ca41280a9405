import { isRecord } from '../../../base/message-value.js';
import type { Shape, ShapeField } from '../../../codec/shape.js';
import type { ExchangeDetail, ReplyForm } from '../api-types.js';
import { type Client, Refusal } from './client.js';
import { button, element, fill, option } from './dom.js';
import { type Editor, editorOf } from './editor.js';
import { messageOf, visible } from './wording.js';

interface Manner {
  readonly label: string;
  /** Whether a reply goes with it. */
  readonly sends: boolean;
  readonly fault?: string;
  /** Each setting's first value and its unit. */
  readonly settings?: Record<string, [value: number | string, unit: string]>;
}

const manners: readonly Manner[] = [
  { label: 'No fault', sends: true },
  { label: 'Delay the reply', sends: true, fault: 'delay', settings: { ms: [2000, 'milliseconds'] } },
  { label: 'Reply, then close', sends: true, fault: 'close' },
  { label: 'Truncate the reply', sends: true, fault: 'truncate', settings: { bytes: [3, 'to keep'] } },
  {
    label: 'Trickle the reply',
    sends: true,
    fault: 'trickle',
    settings: { bytes: [1, 'at a time'], everyMs: [100, 'milliseconds'] },
  },
  { label: 'Corrupt the reply', sends: true, fault: 'corrupt', settings: { offset: [-1, '-1 is the last byte'] } },
  { label: 'Reset the connection', sends: false, fault: 'reset' },
  { label: 'Close without a reply', sends: false, fault: 'close' },
  { label: 'Hang', sends: false, fault: 'hang' },
  { label: 'Send raw bytes', sends: false, fault: 'raw', settings: { bytes: ['', 'hex, unframed'] } },
  { label: 'Send nothing', sends: false },
];

function settingsEditor({ settings = {} }: Manner): Editor {
  const entries = Object.entries(settings);
  const fields = entries.map(([name, [value, wire]]): ShapeField => {
    return { name, presence: 'required', shape: { kind: typeof value === 'number' ? 'integer' : 'bytes', wire } };
  });
  const shape: Shape = { kind: 'struct', wire: '', fields };
  const value = Object.fromEntries(entries.map(([name, [first]]) => [name, first]));
  return editorOf(shape, { path: 'fault', value, presence: 'required' });
}

/** The form that answers a parked request. A refusal shows beneath it, and what was typed stays. */
export function answerForm({ id, type, replyTypes }: ExchangeDetail, client: Client): HTMLFormElement {
  const offered = manners.filter(({ sends }) => !sends || replyTypes.length > 0);
  const replyChoice = element('select', { ariaLabel: 'Reply type' }, ...replyTypes.map((one) => option(one.type)));
  const mannerChoice = element('select', { ariaLabel: 'Fault' }, ...offered.map(({ label }) => option(label)));
  if (replyTypes.length === 0) mannerChoice.selectedIndex = offered.length - 1;
  const editors = replyTypes.map(({ shape, sample }) =>
    editorOf(shape, { path: '', value: sample, presence: 'required' }),
  );
  const settings = offered.map(settingsEditor);
  const controls = element('div', 'controls');
  const problem = element('pre', { className: 'error', role: 'alert', hidden: true });
  const manner = (): Manner => offered[mannerChoice.selectedIndex] as Manner;

  const arrange = (): void => {
    const { sends } = manner();
    replyChoice.hidden = !sends;
    problem.hidden = true;
    fill(controls, sends && editors[replyChoice.selectedIndex]?.element, settings[mannerChoice.selectedIndex]?.element);
  };
  const message = (): object => {
    const fields = editors[replyChoice.selectedIndex]?.read() ?? {};
    if (!isRecord(fields)) throw new Error('The fields must be a JSON object.');
    const { type: name, made } = replyTypes[replyChoice.selectedIndex] as ReplyForm;
    return { ...fields, [made ? '$make' : '$type']: name };
  };
  const reply = (): object => {
    const { sends, fault } = manner();
    const answer = sends ? message() : undefined;
    if (!fault) return answer ?? { $noReply: true };
    return { $fault: fault, ...(settings[mannerChoice.selectedIndex]?.read() as object), answer };
  };
  let sending = false;
  const send = async (path: string, more: object): Promise<void> => {
    if (sending) return;
    sending = true;
    for (const control of form.elements) control.ariaInvalid = null;
    try {
      await client.call('POST', path, { ...more, reply: reply() });
    } catch (error) {
      problem.textContent = messageOf(error);
      problem.hidden = false;
      problem.scrollIntoView({ block: 'nearest' });
      const field = error instanceof Refusal ? error.view.field : undefined;
      const control = [...form.elements].find((one) => one.getAttribute('name') === field) as HTMLElement | undefined;
      control?.setAttribute('aria-invalid', 'true');
      control?.focus();
    }
    sending = false;
  };

  const always = button('Always send this', () => send('stubs', { type }));
  always.title = `Adds a stub for every ${visible(type ?? '')}, until the fake is reset`;
  const form: HTMLFormElement = element(
    'form',
    { className: 'card answer', ariaLabel: 'Answer' },
    element('h3', {}, element('span', 'label', 'Answer'), replyChoice, mannerChoice),
    controls,
    problem,
    element('div', 'actions', element('button', 'primary', 'Send'), always),
  );
  replyChoice.onchange = mannerChoice.onchange = arrange;
  form.onsubmit = (event) => {
    event.preventDefault();
    send(`requests/${id}/answer`, {});
  };
  form.onkeydown = (event) => {
    if (event.key !== 'Enter' || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    form.requestSubmit();
  };
  arrange();
  return form;
}
