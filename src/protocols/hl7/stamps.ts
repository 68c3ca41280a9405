import { randomUUID } from 'node:crypto';

export function timeStamp(): string {
  return `${new Date().toISOString().replace(/\D/g, '').slice(0, 14)}+0000`;
}

/** A control id has at most 20 characters. */
export function newControlId(): string {
  const random = randomUUID();
  return (random.slice(0, 8) + random.slice(-12)).toUpperCase();
}
