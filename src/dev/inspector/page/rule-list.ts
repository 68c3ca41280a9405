import type { Events, ExpectationView, RuleView } from '../api-types.js';
import { button, byId, element, fill } from './dom.js';
import { amount, ruleAnswer, shortSite } from './wording.js';

function hitsOf(rule: RuleView | ExpectationView): string {
  if (!('times' in rule)) return amount(rule.hits, 'hit');
  return rule.times.atMost === 0 ? 'never' : `${rule.hits} of ${rule.times.atLeast}`;
}

/** The stubs and the open expectations. Rows are kept while their counts change, and so is the focus. */
export class RuleList {
  #rows = new Map<string, HTMLElement>();

  constructor(private readonly remove: (path: string) => void) {}

  show({ stubs, expectations, more }: Events['rules']): void {
    const rows = new Map<string, HTMLElement>();
    for (const rule of [...expectations, ...stubs]) {
      const kind = 'times' in rule ? 'expectation' : 'stub';
      const key = JSON.stringify({ ...rule, hits: 0 });
      const row = this.#rows.get(key) ?? this.#row(kind, rule);
      (row.querySelector('.hits') as Element).textContent = hitsOf(rule);
      rows.set(key, row);
    }
    const same = rows.size > 0 && [...rows.keys()].join() === [...this.#rows.keys()].join();
    this.#rows = rows;
    byId('rule-count').textContent = String(rows.size + more);
    if (same && more === 0) return;
    const list = byId('rule-list');
    const focused = list.contains(document.activeElement) ? (document.activeElement as HTMLElement) : undefined;
    const note =
      rows.size === 0
        ? 'None. Stubs come from the fake’s file, the API, or “Always send this”.'
        : more > 0 && `and ${more} more`;
    fill(list, ...rows.values(), note && element('li', 'note', note));
    if (focused) (focused.isConnected ? focused : (list.previousElementSibling as HTMLElement)).focus();
  }

  #row(kind: string, { id, type, scope, where, reply, site }: RuleView): HTMLElement {
    const remove = button(
      'Remove',
      () => this.remove(`${scope === undefined ? '' : `scopes/${scope}/`}${kind}s/${id}`),
      'quiet',
    );
    remove.ariaLabel = `Remove the ${kind} for ${type} at ${site}`;
    return element(
      'li',
      {},
      element(
        'span',
        { className: 'message', title: where ?? '' },
        kind === 'expectation' && 'expect ',
        element('b', {}, type),
        ' ',
        element('code', {}, where ?? ''),
      ),
      element('code', { className: 'outcome', title: ruleAnswer(reply) }, ruleAnswer(reply)),
      element(
        'span',
        { className: 'site', title: site },
        `${scope === undefined ? '' : `scope ${scope} `}${shortSite(site)}`,
      ),
      element('span', 'hits'),
      remove,
    );
  }
}
