/** How a stretch of base64 was written. */
export interface Base64 {
  readonly spelt: 'base64' | 'base64url';
  /** Whether it ends in `=` where that is due. By default base64 does, and base64url does not. */
  readonly padded?: boolean | undefined;
  /** The length of its lines and what ends them, as in MIME. */
  readonly wrap?: readonly [width: number, end: string] | undefined;
}

/** A stretch of base64 in a text, with its content as Latin-1. */
export interface Stretch {
  readonly start: number;
  readonly end: number;
  readonly style: Base64;
  readonly content: string;
}

export function isBase64(marker: object): marker is Base64 {
  const { spelt, wrap = [1, ''] } = marker as Base64;
  return (spelt === 'base64' || spelt === 'base64url') && Array.isArray(wrap) && wrap[0] >= 1;
}

export function toBase64(content: string, { spelt, padded = spelt === 'base64', wrap }: Base64): string {
  const bare = Buffer.from(content, 'latin1').toString(spelt).replace(/==?$/, '');
  const text = padded ? bare.padEnd(Math.ceil(bare.length / 4) * 4, '=') : bare;
  if (!wrap) return text;
  const [width, end] = wrap;
  const lines = Array.from({ length: Math.ceil(text.length / width) }, (_, at) => text.substr(at * width, width));
  return lines.join(end);
}

function stretchOf(text: string, start: number, end: number, given: Base64): Stretch | undefined {
  const written = text.slice(start, end);
  const content = Buffer.from(written, 'base64').toString('latin1');
  const styles = [given, { ...given, padded: given.spelt !== 'base64' }];
  const style = styles.find((one) => toBase64(content, one) === written);
  return style && { start, end, style, content };
}

/** Undefined if the text is not written in that way, padding apart. */
export function fromBase64(text: string, { spelt, wrap }: Base64): string | undefined {
  return stretchOf(text, 0, text.length, { spelt, wrap })?.content;
}

/**
 * The characters that some bytes alone decide in a longer base64 value, at each of the three alignments, and how many
 * characters of their group of four come before them.
 */
export function coresOf(bytes: string): [core: string, lead: number][] {
  return [0, 1, 2].flatMap((shift) => {
    const lead = Math.ceil((shift * 4) / 3);
    const end = Math.floor(((shift + bytes.length) * 4) / 3);
    const shifted = Buffer.from('\0'.repeat(shift) + bytes, 'latin1');
    const cores = new Set([
      shifted.toString('base64').slice(lead, end),
      shifted.toString('base64url').slice(lead, end),
    ]);
    return [...cores].map((core): [string, number] => [core, lead]);
  });
}

/** The longest stretch that begins at `start`. */
export function stretchAt(text: string, start: number): Stretch | undefined {
  const runs = [
    ['base64', /[A-Za-z0-9+/]*={0,2}/y],
    ['base64url', /[\w-]*={0,2}/y],
  ] as const;
  const stretches = runs.flatMap(([spelt, run]) => {
    run.lastIndex = start;
    run.test(text);
    // Other text may follow with no break, and leave a last group that no encoder would write.
    for (let end = run.lastIndex; end > Math.max(start, run.lastIndex - 6); end--) {
      const stretch = stretchOf(text, start, end, { spelt });
      if (stretch) return [stretch];
    }
    return [];
  });
  return stretches.sort((one, other) => other.end - one.end)[0];
}

/** The stretches that are broken into lines, where a secret may lie across a break. */
export function wrappedIn(text: string): Stretch[] {
  const stretches: Stretch[] = [];
  const isLine = (from: number, width: number): boolean => /^[A-Za-z0-9+/]+$/.test(text.substr(from, width));
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) {
    const eol = text[at - 1] === '\r' ? '\r\n' : '\n';
    const stop = at + 1 - eol.length;
    const from = stretches.at(-1)?.end ?? 0;
    const width = [76, 64, 60].find((one) => stop - one >= from && isLine(stop - one, one));
    if (!width) continue;
    let last = at + 1;
    while (text.startsWith(eol, last + width) && isLine(last, width)) last += width + eol.length;
    const tail = /^[A-Za-z0-9+/]*={0,2}/.exec(text.substr(last, width))?.[0] ?? '';
    const style = { spelt: 'base64', wrap: [width, eol] } as const;
    const read = (end: number): Stretch | undefined => stretchOf(text, stop - width, end, style);
    const stretch = (tail && read(last + tail.length)) || read(last - eol.length);
    if (stretch) stretches.push(stretch);
    at = last - 1;
  }
  return stretches;
}
