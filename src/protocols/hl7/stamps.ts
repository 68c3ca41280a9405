import { randomUUID } from 'node:crypto';

export function timeStamp(): string {
  const now = new Date();
  const day = now.getUTCFullYear() * 10_000 + (now.getUTCMonth() + 1) * 100 + now.getUTCDate();
  const time = now.getUTCHours() * 10_000 + now.getUTCMinutes() * 100 + now.getUTCSeconds();
  return `${day}${String(time).padStart(6, '0')}+0000`;
}

/** A control id has at most 20 characters. */
export function newControlId(): string {
  const random = randomUUID();
  return (random.slice(0, 8) + random.slice(-12)).toUpperCase();
}
