import type { Neighbours } from 'wirefake';

/** The first digit of the references that manuals give, by the functions that reach that table. */
const TABLES = { 1: [2], 3: [4], 4: [3, 6, 16, 22, 23] };

const swapped = (word: number): number => ((word & 0xff) << 8) | (word >> 8);
const isWord = (value: unknown): value is number => typeof value === 'number';

/** A neighbouring address alone is no evidence, so only the references of manuals are. */
function* addresses(name: string, wanted: number, got: number, code: number): Generator<[string, number]> {
  const [table] = Object.entries(TABLES).find(([, codes]) => codes.includes(code)) ?? [];
  const first = Number(table) * 10_000 + 1;
  const rule = `Addresses on the wire count from 0, and the reference ${first} of a manual is address 0`;
  if (wanted === got + first) yield [`${rule}: ${wanted} is ${name}: ${got}.`, got];
  if (wanted === got + first - 1)
    yield [`${rule}: ${wanted} is ${name}: ${got - 1}, and the client asks for the next.`, got];
  if (got === wanted + first) yield [`${rule}: the client sends ${got} where it should send ${wanted}.`, got];
  const other = Object.entries(TABLES).find(([digit]) => wanted === got + Number(digit) * 10_000 + 1);
  if (other && other[0] !== table) {
    const hint = `${wanted} is ${name}: ${got} of the table that function ${other[1][0]} reads, and this is function ${code}. Addresses on the wire count from 0.`;
    yield [hint, got];
  }
}

function* values(name: string, wanted: unknown): Generator<[string, unknown]> {
  const bytes = `The client sends the low byte of each register first, and Modbus has the high byte first`;
  if (isWord(wanted)) yield [`${bytes}: as it is, that is ${name}: ${swapped(wanted)}.`, swapped(wanted)];
  if (!Array.isArray(wanted) || !wanted.every(isWord)) return;
  yield [`${bytes}: as it is, that is ${name}: [${wanted.map(swapped).join(', ')}].`, wanted.map(swapped)];
  // Small numbers in another order are just other values.
  if (wanted.length % 2 || !wanted.some((word) => word > 0xff || word === 0)) return;
  const order =
    "The registers of each number come in the other word order: change 'high-first' and 'low-first' in toRegisters(), or in the client.";
  yield [order, wanted.map((_, at) => wanted[at ^ 1])];
  yield [order, wanted.toReversed()];
}

/** The classic confusions of Modbus. `sibling` gives the protocol of the other framing. */
export function modbusNeighbours(hint: string, sibling: () => object): Neighbours {
  return function* ({ bytes, request, where }) {
    yield { hint, use: sibling() };
    if (/^:([0-9A-F]{2}){3,}\r?\n?/.test(bytes.toString('latin1', 0, 16))) {
      yield { hint: 'This is Modbus ASCII, which is not ready-made. Set the client to Modbus TCP or to RTU over TCP.' };
    }
    if (!request || !where) return;
    for (const [name, wanted] of Object.entries(where)) {
      const got = request[name];
      const isAddress = /address$/i.test(name) && isWord(wanted) && isWord(got);
      const near = isAddress ? addresses(name, wanted, got, request.functionCode as number) : [];
      for (const [why, value] of [...near, ...(name === 'unitId' ? [] : values(name, wanted))]) {
        yield { hint: why, where: { ...where, [name]: value } };
      }
    }
  };
}
