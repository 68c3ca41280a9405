import type { ExchangeDetail } from '../api-types.js';
import { answerForm } from './answer-form.js';
import type { Client } from './client.js';
import { badge, button, element, fill } from './dom.js';
import { MessagePanel } from './message-panel.js';
import { answerName, duration, messageOf, shownState, timeOfDay, visible, withoutDump } from './wording.js';

const keys = [
  ['↑ ↓', 'move through exchanges or fields'],
  ['P', 'go to the next parked request'],
  ['Enter', 'answer it'],
  ['Ctrl Enter', 'send the answer'],
  ['/', 'filter, by words or as in count>2'],
  ['F', 'filter by the field in focus'],
  ['T', 'switch between text and hex'],
  ['Space', 'choose an exchange'],
  ['S', 'go to saving'],
  ['Esc', 'back to the list'],
] as const;

function copyButton(label: string, code: HTMLElement): HTMLElement {
  const copy = button(label, async () => {
    try {
      await navigator.clipboard.writeText(code.textContent);
      copy.textContent = 'Copied';
    } catch {
      // Only a secure origin has a clipboard, and plain HTTP to another machine is none.
      getSelection()?.selectAllChildren(code);
      copy.textContent = 'Selected: press Ctrl+C';
    }
  });
  copy.ariaLive = 'polite';
  return copy;
}

/** The imports go at the top of the file and the stub into its setup, so each is copied by itself. */
function stubCard(source: string, imports: readonly string[] = []): HTMLElement {
  const code = element('pre', {}, source);
  const lines = imports.length > 0 && element('pre', 'imports', imports.join('\n'));
  const buttons = [lines && copyButton('Copy imports', lines), copyButton('Copy as stub', code)];
  return element('section', 'card stub', element('h3', {}, element('span', 'label', 'Stub'), ...buttons), lines, code);
}

function factsOf({ id, connection, scope, time, state, by, ms, reply, reason, connected }: ExchangeDetail): string {
  const facts = [
    `#${id}`,
    connection !== undefined && `connection ${connection}${connected === false ? ', which has closed' : ''}`,
    scope !== undefined && `scope ${scope}`,
    timeOfDay(time),
    by !== undefined && `${answerName(reply)} from ${by} after ${duration(ms)}`,
    state === 'dropped' && `dropped, because ${reason}`,
    state === 'pending' && 'a function or the upstream is deciding',
  ];
  return visible(facts.filter(Boolean).join(' · '));
}

/** The selected exchange. */
export class DetailPane {
  #id: number | undefined;
  #loading: Promise<void> = Promise.resolve();
  #stale = false;
  #shown = '';
  /** Whether the user has asked for text or for hex. Until then each message has the view that suits it. */
  #asText: boolean | undefined;
  #panels: MessagePanel[] = [];
  /** Kept while its request and its reply types stay the same, so that a refresh loses nothing that was typed. */
  #form: { key: string; element: HTMLElement } | undefined;

  constructor(
    private readonly box: HTMLElement,
    private readonly client: Client,
    private readonly home: HTMLElement,
    private readonly filter: (term: string) => void,
  ) {
    this.clear();
  }

  clear(): void {
    this.#id = this.#form = undefined;
    this.#panels = [];
    const rows = keys.flatMap(([key, what]) => [
      element('dt', {}, ...key.split(' ').map((name) => element('kbd', {}, name))),
      element('dd', {}, what),
    ]);
    const hint = element('p', {}, 'Select an exchange to see its fields beside its bytes.');
    this.#replace('', element('div', 'empty', hint, element('dl', 'keys', ...rows)));
  }

  /** One fetch at a time, so that holding an arrow key down does not queue hundreds. */
  show(id: number | undefined = this.#id): void {
    this.#id = id;
    if (this.#stale) return;
    this.#stale = true;
    this.#loading = this.#loading.then(() => this.#load());
  }

  async focus(): Promise<void> {
    await this.#loading;
    const first = ['.controls :is(input, select, textarea)', 'form select:not([hidden])', '[tabindex="0"]'];
    first
      .map((selector) => this.box.querySelector<HTMLElement>(selector))
      .find(Boolean)
      ?.focus();
  }

  switchView(): void {
    if (this.#panels.some(({ hasText }) => hasText)) this.#showText(!this.#panels.some(({ asText }) => asText));
  }

  #showText(asText: boolean | undefined): void {
    this.#asText = asText;
    for (const panel of this.#panels) panel.show(asText);
  }

  async #load(): Promise<void> {
    const id = this.#id;
    this.#stale = false;
    if (id === undefined) return;
    try {
      const detail = await this.client.call<ExchangeDetail>('GET', `requests/${id}`);
      if (id === this.#id) this.#draw(detail);
    } catch (error) {
      if (id === this.#id) this.#replace('', element('div', 'empty', element('p', {}, messageOf(error))));
    }
  }

  #draw(detail: ExchangeDetail): void {
    const { id, type, state, error, messages, stub, imports, replyTypes } = detail;
    const json = JSON.stringify(detail);
    if (json === this.#shown) return;
    const key = JSON.stringify([id, replyTypes]);
    if (state !== 'parked') this.#form = undefined;
    else if (this.#form?.key !== key) this.#form = { key, element: answerForm(detail, this.client) };
    const drawn = messages.some(({ role, size = 0, hex = '' }) => role === 'undecodable' && hex.length === size * 2);
    const title = element(
      'h2',
      {},
      visible(type ?? (state === 'undecodable' ? 'Unknown bytes' : 'No message')),
      badge(shownState(detail)),
    );
    const actions = { filter: this.filter, showText: (asText: boolean) => this.#showText(asText) };
    this.#panels = messages.map(
      (view) => new MessagePanel(view, view.role === 'undecodable' ? error?.offset : undefined, actions),
    );
    this.#showText(this.#asText);
    this.#replace(
      json,
      element('header', {}, title, element('p', 'muted', factsOf(detail))),
      error &&
        element(
          'pre',
          'error',
          element('b', {}, error.code),
          '\n',
          visible(drawn ? withoutDump(error.message) : error.message),
        ),
      ...(detail.hints ?? []).map((hint) => element('p', 'hint', element('b', {}, 'hint: '), visible(hint))),
      ...this.#panels.map((panel) => panel.element),
      this.#form?.element,
      state === 'parked' && stub !== undefined && stubCard(stub, imports),
    );
  }

  #replace(shown: string, ...children: (HTMLElement | false | undefined)[]): void {
    const focused = this.box.contains(document.activeElement) ? (document.activeElement as HTMLElement) : undefined;
    this.#shown = shown;
    fill(this.box, ...children);
    if (focused) (focused.isConnected ? focused : this.home).focus();
  }
}
