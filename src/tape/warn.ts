import { printable } from '../base/show.js';

export function warn(text: string): void {
  process.emitWarning(printable(text), 'WirefakeWarning');
}
