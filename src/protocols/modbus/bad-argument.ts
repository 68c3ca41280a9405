import { WirefakeError } from 'wirefake';

export function badArgument(owner: string, reason: string): WirefakeError {
  return new WirefakeError('BAD_ARGUMENT', `${owner}: ${reason}`);
}
