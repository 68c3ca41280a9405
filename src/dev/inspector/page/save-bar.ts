import type { ExchangeView, SavedFile } from '../api-types.js';
import type { Client } from './client.js';
import { byId, element } from './dom.js';
import { amount, messageOf } from './wording.js';

const DOWNLOAD_MS = 60_000;

function download({ name, text }: SavedFile): void {
  const href = URL.createObjectURL(new Blob([text]));
  element('a', { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_MS);
}

/** Saves the chosen exchanges, or with none chosen all that pass the filter. */
export class SaveBar {
  #ids: () => number[] = () => [];

  constructor(
    private readonly client: Client,
    unchoose: () => void,
  ) {
    for (const kind of ['tape', 'test']) byId(`save-${kind}`).onclick = () => this.#save(kind);
    byId('unchoose').onclick = unchoose;
  }

  offer(chosen: ReadonlySet<number>, shown: readonly ExchangeView[]): void {
    const size = chosen.size || shown.length;
    this.#ids = () => (chosen.size > 0 ? [...chosen] : shown.map(({ id }) => id));
    byId('saving').hidden = size === 0;
    byId('unchoose').hidden = chosen.size === 0;
    byId('save-what').textContent = `Save the ${size.toLocaleString('en')} ${chosen.size > 0 ? 'chosen' : 'shown'}`;
  }

  focus(): void {
    byId('save-tape').focus();
  }

  async #save(kind: string): Promise<void> {
    const status = byId('saved');
    try {
      const file = await this.client.call<SavedFile>('POST', kind, { ids: this.#ids() });
      download(file);
      const skipped = file.skipped > 0 ? `; ${file.skipped} cannot go in a ${kind}` : '';
      status.textContent = `${file.name} has ${amount(file.saved, 'exchange')}${skipped}`;
      status.className = '';
    } catch (error) {
      status.textContent = messageOf(error);
      status.className = 'failed';
    }
  }
}
