import { randomBytes } from 'node:crypto';

let stamped = { second: Number.NaN, text: '' };

export function timeStamp(): string {
  const second = Math.floor(Date.now() / 1000);
  if (second !== stamped.second) {
    const digits = new Date(second * 1000).toISOString().slice(0, 19).replace(/\D/g, '');
    stamped = { second, text: `${digits}+0000` };
  }
  return stamped.text;
}

const ID_LENGTH = 20;
let unusedDigits = '';

/** A random control id, of the most characters that one may have. */
export function newControlId(): string {
  unusedDigits ||= randomBytes(ID_LENGTH * 64)
    .toString('hex')
    .toUpperCase();
  const id = unusedDigits.slice(0, ID_LENGTH);
  unusedDigits = unusedDigits.slice(ID_LENGTH);
  return id;
}
