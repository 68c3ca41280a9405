import { replyFor, requestFor, userAt } from './exchange.js';
import type { Traffic } from './load.js';

/** One row of the throughput table. */
export interface Work {
  title: string;
  /** Arguments of server-process.ts. The first is wirefake, and the second what shares are of. */
  servers: string[][];
  traffic(server: string): Traffic;
  /** How many stubs mountebank gets, if it takes part. */
  mountebank?: number;
}

function capability(title: string, stubs: number, load: Omit<Traffic, 'exchanges'>): Work {
  const args = [load.freshSockets ? 'per-request' : 'persistent', `${stubs}`];
  const batch = (frame: Buffer): Buffer => Buffer.concat(Array(load.depth ?? 1).fill(frame));
  const mountebank = Math.min(stubs, 1000);
  return {
    title,
    servers: [
      ['wirefake', ...args],
      ['bare', ...args],
    ],
    mountebank,
    traffic(server) {
      const users = server === 'mountebank' ? mountebank : stubs;
      // Every stub is asked for, in an order that no cache can follow.
      const ids = Array.from({ length: users }, (_, index) => userAt((index * 7919) % users));
      return { ...load, exchanges: ids.map((id) => [batch(requestFor(id)), batch(replyFor(id))]) };
    },
  };
}

const bytes = (hex: string): Buffer => Buffer.from(hex.replaceAll(' ', ''), 'hex');

const modbus: Traffic['exchanges'] = [
  // Read ten holding registers from 0, which stay zero; write one register; write four.
  [bytes('0001 0000 0006 01 03 0000 000a'), bytes(`0001 0000 0017 01 03 14 ${'0000'.repeat(10)}`)],
  [bytes('0002 0000 0006 01 06 0020 1234'), bytes('0002 0000 0006 01 06 0020 1234')],
  [bytes('0003 0000 000f 01 10 0030 0004 08 0001 0002 0003 0004'), bytes('0003 0000 0006 01 10 0030 0004')],
];

const admission = [
  'MSH|^~\\&|WARD|NORTH|LAB|SOUTH|20240102030405||ADT^A01^ADT_A01|MSG0001|P|2.5',
  'EVN|A01|20240102030405',
  'PID|1||100234^^^NORTH^MR||FAMILY^GIVEN^M||19700101|F|||1 HIGH STREET^^TOWN^^12345||555-0100',
  'PV1|1|I|W2^14^B||||4711^DOCTOR^ON^CALL|||MED',
].join('\r');

export const works: Record<string, Work> = {
  persistent: capability('16 persistent connections', 1, { connections: 16 }),
  'per-request': capability('a socket per request, 16 at a time', 1, { connections: 16, freshSockets: true }),
  pipelined: capability('4 connections, 64 pipelined', 1, { connections: 4, depth: 64 }),
  stubs: capability('10,000 where stubs (mountebank: 1,000)', 10_000, { connections: 16 }),
  'many-stubs': { ...capability('100,000 where stubs', 100_000, { connections: 16 }), mountebank: undefined },
  modbus: {
    title: 'a Modbus device on 16 connections: functions 3, 6 and 16 in turn',
    servers: [['wirefake/modbus'], ['jsmodbus'], ['modbus-serial']],
    traffic: () => ({ connections: 16, exchanges: modbus }),
  },
  hl7: {
    title: 'HL7 acknowledgements on 16 connections',
    servers: [['wirefake/hl7'], ['simple-hl7']],
    traffic(server) {
      // simple-hl7 does not end its last segment.
      const tail = `MSA|AA|MSG0001${server === 'simple-hl7' ? '' : '\r'}\x1c\r`;
      const exchange = [Buffer.from(`\x0b${admission}\r\x1c\r`), Buffer.from(tail)] as const;
      return { connections: 16, tailOnly: true, exchanges: [exchange] };
    },
  },
};
