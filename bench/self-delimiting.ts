import { defineProtocol, type Field, field, framing, message } from 'wirefake';
import { millisecondsOf } from './alternate.js';

const PIECE = 1400;
const ITEM = 'x'.repeat(60);

const line = field.text({ until: '\r\n' });
type Tree = { leaf: string } | { node: readonly Tree[] };
const tree: Field<Tree> = field.choice(field.u8, {
  leaf: [1, line],
  node: [
    2,
    field.array(
      field.lazy(() => tree),
      { until: '\0' },
    ),
  ],
});

const lines = (size: number): string[] => Array(Math.floor(size / 64)).fill(ITEM);

/** Four levels at either size, so that the larger is wider and no deeper. */
function treeOf(size: number, levels = 4): Tree {
  if (levels === 1) return { node: lines(size).map((leaf) => ({ leaf })) };
  return { node: Array.from({ length: 4 }, () => treeOf(size / 4, levels - 1)) };
}

/** With no socket, because one would join the pieces. */
function inPieces<Value>(content: Field<unknown, Value>, value: Value): () => Promise<number> {
  const Large = message('Large', { content });
  const protocol = defineProtocol({ name: 'large', framing: framing.selfDelimiting(), requests: [Large] });
  const bytes = content.encode(value);
  return () =>
    millisecondsOf(() => {
      const reader = protocol.requestReader();
      let found = 0;
      for (let at = 0; at < bytes.length; at += PIECE) found += reader.push(bytes.subarray(at, at + PIECE)).length;
      if (found !== 1) throw new Error('the message did not come whole');
    });
}

/** Ways for a message with no frame to be about `size` bytes, each as a function that times one reading. */
export const unframed: Record<string, (size: number) => () => Promise<number>> = {
  'flat, prefixed': (size) => inPieces(field.bytes(field.u32be), Buffer.alloc(size - 4)),
  'flat, until': (size) => inPieces(line, 'x'.repeat(size - 2)),
  'array, counted': (size) => inPieces(field.array(line, field.u32be), lines(size)),
  'array, until': (size) => inPieces(field.array(line, { until: '\0' }), lines(size)),
  nested: (size) => inPieces(tree, treeOf(size)),
};
