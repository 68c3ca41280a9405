import { defineProtocol, field, framing, message } from 'wirefake';
import { type Script, tcp } from './make-capture.js';

/** A small generator whose every draw follows from the seed. */
export function randomFrom(seed: number) {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  const below = (limit: number) => {
    state = (Math.imul(state ^ (state >>> 15), 0x2c1b3c6d) + 0x297a2d39) | 0;
    return Math.floor(((Math.imul(state ^ (state >>> 13), 0x85ebca6b) >>> 0) / 2 ** 32) * limit);
  };
  return { below, pick: (items) => items[below(items.length)] };
}

const LENGTHS = ['u8', 'u16be', 'u16le', 'u24be', 'u32be', 'u32le', 'varint'];

function anyFraming({ below, pick }, head: number) {
  const family = pick(['length', 'length', 'length', 'delimiter', 'fixed']);
  if (family === 'fixed') return { family, size: 12 + below(50) };
  if (family === 'delimiter') {
    const options = pick([
      { end: '\n' },
      { end: '\r\n' },
      { end: '\r' },
      { end: '\0' },
      { start: '\x02', end: '\x03' },
      { end: '|END' },
    ]);
    return { family, cut: framing.delimited(options) };
  }
  const length = below(4)
    ? field[pick(LENGTHS)]
    : field.digits(pick([3, 4, 6]), { encoding: pick(['latin1', 'cp037']) });
  const counting = length === field.varint ? {} : pick([{}, {}, { counts: 'frame' }, { adjust: 1 + below(2) }]);
  return { family, cut: framing.lengthPrefixed({ length, offset: pick([0, 0, 0, 1, head, head + 1]), ...counting }) };
}

/**
 * A protocol with a random framing and one to four types of request, and `size` exchanges in it, each frame apart.
 * Half of the protocols have an id that counts up and is echoed.
 */
export function randomService(seed: number, size: number) {
  const random = randomFrom(seed);
  const { below, pick } = random;
  const number = below(2) ? field[pick(['u16be', 'u32be', 'u16le', 'u32le'])] : undefined;
  const { family, size: fixed, cut = framing.fixed(fixed) } = anyFraming(random, 1 + (number?.encode(0).length ?? 1));
  const inText = family === 'delimiter';
  const id = number && inText ? field.digits(4) : number;
  const word = (length) => Array.from({ length }, () => pick([...'abcdefghijklmnopqrstuvwxyz0123456789 '])).join('');
  const declare = (name, code, isReply, options = {}) => {
    const head = {
      op: inText
        ? field.constant(field.text(3), `${isReply ? 'R' : 'Q'}${'ABCD'[code]}X`)
        : field.constant(field.u8, code + (isReply ? 0x81 : 1)),
      ...(id && { id: isReply ? field.echo(id) : id }),
    };
    const used = (inText ? 3 : 1) + (id ? id.encode(1).length : 0);
    const [kind, varies, most] = [
      inText ? 'text' : pick(['text', 'ebcdic', 'bytes', 'numbers']),
      !fixed && below(3) > 0,
      5 + below(60),
    ];
    const rest =
      kind === 'bytes' || kind === 'numbers'
        ? field.bytes('rest')
        : field.text('rest', { encoding: kind === 'text' ? 'latin1' : 'cp037' });
    const type = message(name, { ...head, rest }, options);
    const make = (serial) => {
      const length = fixed ? fixed - used : varies ? 5 + below(most) : most;
      const bytes = Array.from({ length }, (_, at) => (kind === 'numbers' && at % 4 < 3 ? 0 : below(256)));
      return type({
        ...(id && { id: serial }),
        rest: kind === 'bytes' || kind === 'numbers' ? Buffer.from(bytes) : word(length),
      });
    };
    return { type, make };
  };
  const pairs = Array.from({ length: 1 + below(4) }, (_, code) => {
    const reply = declare(`Reply${code}`, code, true);
    return [declare(`Request${code}`, code, false, { replies: [reply.type] }), reply];
  });
  const protocol = defineProtocol({ name: 'random', framing: cut, requests: pairs.map(([{ type }]) => type) });
  const first = pick([0, 1, 1, 300 + below(5000)]);
  const said = Array.from({ length: size }, (_, at) => pick(pairs).map(({ make }) => make(first + at)));
  const script = (moved = 0): Script =>
    said.flatMap((pair) => {
      const [request, reply] = pair.map((one) => (id ? { ...one, id: one.id + moved } : one));
      return [
        ['client', protocol.encodeRequest(request)],
        ['server', protocol.encodeReply(reply)],
      ];
    });
  return { family, protocol, script, hasId: id !== undefined, random };
}

/** A script as a bad network would carry it: some exchanges in one packet, and packets cut, repeated and swapped. */
export function mangled(script: Script, { below }) {
  const packets = [];
  for (let at = 0; at < script.length; ) {
    const together = script.slice(at, at + (below(5) ? 2 : 4));
    at += together.length;
    for (const side of ['client', 'server']) {
      const bytes = Buffer.concat(together.flatMap(([from, said]) => (from === side ? [said] : [])));
      const cut = below(4) ? 0 : below(bytes.length);
      packets.push(
        ...[bytes.subarray(0, cut), bytes.subarray(cut)].filter(({ length }) => length).map((part) => [side, part]),
      );
    }
  }
  const segments = tcp(packets, { first: [2 ** 32 - below(200), below(2 ** 31)] });
  const data = segments.slice(3, -2).flatMap((segment) => (below(8) ? [segment] : [segment, segment]));
  const moved = data
    .map((segment, at) => ({ segment, at: at + (below(6) ? 0 : 2.5) }))
    .sort((one, other) => one.at - other.at);
  return [...segments.slice(0, 3), ...moved.map(({ segment }) => segment), ...segments.slice(-2)];
}
