import { escapedJson } from '../../codec/json.js';
import { beyondLatin1 } from '../../codec/text/charset.js';
import { ebcdicTable } from '../../codec/text/code-pages.js';

const ebcdic: ReadonlyMap<string, string> = new Map(
  ebcdicTable('cp037').map((character, byte) => [character, String.fromCharCode(byte)]),
);

/** Bytes count as Latin-1 text throughout, so a text may stand for either of these. */
function bytesOf(text: string): Buffer[] {
  const utf8 = Buffer.from(text);
  return beyondLatin1.test(text) ? [utf8] : [Buffer.from(text, 'latin1'), utf8];
}

function inJson(text: string): string[] {
  const quoted = JSON.stringify(text).slice(1, -1);
  return [quoted, escapedJson(quoted)].flatMap((one) => [one, one.replaceAll('/', '\\/')]);
}

function inUrl(text: string): string[] {
  // A trip through UTF-8 mends a lone surrogate, on which encodeURIComponent throws.
  const component = encodeURIComponent(Buffer.from(text).toString());
  const form = new URLSearchParams({ '': text }).toString().slice(1);
  return [component, form].flatMap((one) => [one, one.replace(/%../g, (code) => code.toLowerCase())]);
}

/** How a secret may be spelt inside another field. The order of the variants is part of the format. */
export const spellings = {
  utf8: (text: string): string[] => [Buffer.from(text).toString('latin1'), ...inJson(text)],
  url: inUrl,
  hex: (text: string): string[] => bytesOf(text).map((bytes) => bytes.toString('hex')),
  HEX: (text: string): string[] => bytesOf(text).map((bytes) => bytes.toString('hex').toUpperCase()),
  ebcdic: (text: string): string[] => [Array.from(text, (character) => ebcdic.get(character) ?? '\x3f').join('')],
  utf16: (text: string): string[] =>
    [Buffer.from(text, 'utf16le'), Buffer.from(text, 'utf16le').swap16()].map((bytes) => bytes.toString('latin1')),
  xml: (text: string): string[] => {
    const least = text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
    const quoted = least.replaceAll('"', '&quot;');
    return [least, quoted, quoted.replaceAll("'", '&apos;'), quoted.replaceAll("'", '&#39;')];
  },
  // Version 1 alone writes this one.
  base64: (text: string): string[] =>
    bytesOf(text)
      .flatMap((bytes) => [bytes.toString('base64'), bytes.toString('base64url')])
      .flatMap((one) => [one, one.replace(/=+$/, '')]),
};
