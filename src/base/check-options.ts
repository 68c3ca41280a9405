import { show } from './show.js';
import { type ErrorCode, WirefakeError } from './wirefake-error.js';

/** Checks what a caller passed to the function named `owner`, and fails with `code`. */
export class Checks {
  constructor(
    private readonly owner: string,
    private readonly code: ErrorCode,
  ) {}

  fail(reason: string): never {
    throw new WirefakeError(this.code, `${this.owner}: ${reason}`);
  }

  /** A misspelt option would otherwise be ignored without a word. */
  keys(options: unknown, known: readonly string[]): void {
    if (typeof options !== 'object' || options === null) this.fail(`expected an object, got ${show(options)}`);
    for (const key of Object.keys(options)) {
      if (!known.includes(key)) this.fail(`unknown option ${show(key)}; the options are ${known.join(', ')}`);
    }
  }

  /** The arguments beyond the last that is taken, which would otherwise be ignored. */
  noMore(surplus: readonly unknown[]): void {
    const extra = surplus.find((one) => one !== undefined);
    if (extra !== undefined) this.fail(`${show(extra)} is an argument too many`);
  }

  whole(name: string, value: unknown, min: number, max: number = Infinity): number {
    if (Number.isSafeInteger(value) && (value as number) >= min && (value as number) <= max) return value as number;
    const range = max === Infinity ? `of at least ${min}` : `from ${min} to ${max}`;
    return this.fail(`${name} must be a whole number${min === -Infinity ? '' : ` ${range}`}, got ${show(value)}`);
  }

  milliseconds(name: string, value: unknown): number {
    if (typeof value === 'number' && value >= 0) return value;
    return this.fail(`${name} must be a number of milliseconds or Infinity, got ${show(value)}`);
  }

  oneOf<const Choice>(name: string, value: unknown, choices: readonly Choice[]): Choice {
    if (choices.includes(value as Choice)) return value as Choice;
    return this.fail(`${name} must be one of ${choices.map(show).join(', ')}, got ${show(value)}`);
  }

  callable(name: string, value: unknown): void {
    if (typeof value !== 'function') this.fail(`${name} must be a function, got ${show(value)}`);
  }

  /** Bytes given as a Buffer or as Latin-1 text. */
  bytes(name: string, value: unknown): Buffer {
    if (ArrayBuffer.isView(value)) return Buffer.from(new Uint8Array(value.buffer, value.byteOffset, value.byteLength));
    if (typeof value === 'string' && !/[\u0100-\uffff]/.test(value)) return Buffer.from(value, 'latin1');
    return this.fail(`${name} must be a Buffer or Latin-1 text, got ${show(value)}`);
  }
}

/** Checks for the declaration of a field, message, framing or protocol. */
export function definitionChecks(owner: string): Checks {
  return new Checks(owner, 'BAD_DEFINITION');
}

/** Checks for the arguments of any other call. */
export function argumentChecks(owner: string): Checks {
  return new Checks(owner, 'BAD_ARGUMENT');
}

/** The checked `timeout` of a call that has no other option. */
export function timeoutOption(caller: string, options: { timeout?: number | undefined }): number | undefined {
  const checks = argumentChecks(caller);
  checks.keys(options, ['timeout']);
  return options.timeout === undefined ? undefined : checks.milliseconds('timeout', options.timeout);
}
