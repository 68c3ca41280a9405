import path from 'node:path';

/** A path as one word for a shell. */
export function shellWord(file: string): string {
  const plain = file.startsWith('-') ? `.${path.sep}${file}` : file;
  return /^[\w./\\:@-]+$/.test(plain) ? plain : `'${plain.replaceAll("'", "'\\''")}'`;
}
