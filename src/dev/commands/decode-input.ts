import { createReadStream, existsSync } from 'node:fs';
import { messageOf } from '../../base/wirefake-error.js';
import { UsageError } from '../usage-error.js';
import type { Format, Start } from './readings.js';

/** Enough to tell how the input is to be taken. Most inputs are shorter. */
const START = 256 * 1024;

export interface Input extends Start {
  /** What stands before a complaint about its hex. */
  readonly label: string;
  /** What follows `bytes`. */
  readonly rest?: AsyncIterable<Buffer>;
}

async function startOf(stream: AsyncIterable<Buffer>, format: Format | undefined, label: string): Promise<Input> {
  const source = stream[Symbol.asyncIterator]();
  const chunks: Buffer[] = [];
  for (let size = 0; size <= START; size += (chunks.at(-1) as Buffer).length) {
    const { done, value } = await source.next();
    if (done) return { bytes: Buffer.concat(chunks), format, label };
    chunks.push(value);
  }
  return { bytes: Buffer.concat(chunks), format, label, goesOn: true, rest: { [Symbol.asyncIterator]: () => source } };
}

/** What the arguments of `decode` name: hex, a file, or standard input. */
export async function inputOf(words: readonly string[], format: Format | undefined): Promise<Input> {
  const [first = '-'] = words;
  if (words.length <= 1 && first === '-') {
    if (words.length === 0 && process.stdin.isTTY) throw new UsageError('give hex or a file, or - to paste the hex');
    return startOf(process.stdin, format, '');
  }
  if (words.length > 1 || (format !== 'binary' && !existsSync(first))) {
    if (format === 'binary') throw new UsageError('--format binary takes one file');
    const label = words.length === 1 ? 'the input is neither a file nor hex: ' : '';
    return { bytes: Buffer.from(words.join(' ')), format: 'hex', label };
  }
  try {
    return await startOf(createReadStream(first), format, `${first}: `);
  } catch (error) {
    throw new UsageError(`cannot read ${first}: ${messageOf(error)}`);
  }
}
