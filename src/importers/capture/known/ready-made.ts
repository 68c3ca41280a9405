import type { WireProtocol } from '../../../codec/protocol.js';
import { hl7Mllp } from '../../../protocols/hl7/index.js';
import { modbusRtu, modbusTcp } from '../../../protocols/modbus/index.js';
import { Code } from '../code.js';
import { sentBy } from '../dialogue.js';
import type { Fit } from '../framings/rank-framings.js';
import { type Declared, misfits, readDeclared } from '../read-declared.js';
import type { Conversation } from '../streams/conversation.js';
import type { Candidate, Understanding } from '../understanding.js';
import { isoDialects } from './iso-dialects.js';

function named(name: string, protocol: WireProtocol, from: string, origin: string, framing: string): Candidate {
  return {
    protocol: new Code(name, protocol),
    imports: [`import { ${name} } from 'wirefake/${from}';`],
    origin,
    framing,
  };
}

type Maker = (conversations: readonly Conversation[], fits: () => readonly Fit[]) => Iterable<Candidate>;

/** By the names that `--protocol` takes. */
export const readyMade: ReadonlyMap<string, Maker> = new Map<string, Maker>([
  [
    'modbus',
    () => [
      named(
        'modbusTcp',
        modbusTcp,
        'modbus',
        'Modbus TCP',
        'a 2-byte big-endian length at offset 4 that counts the bytes after it',
      ),
    ],
  ],
  [
    'modbus-rtu',
    () => [named('modbusRtu', modbusRtu, 'modbus', 'Modbus RTU over TCP', 'RTU frames, each with a CRC-16')],
  ],
  [
    'hl7',
    () => [
      {
        ...named(
          'hl7Mllp',
          hl7Mllp,
          'hl7',
          'HL7 version 2',
          'MLLP delimiters: 0b before each message and 1c 0d after it',
        ),
        ignore: ['MSH-7', 'MSH-10'],
      },
    ],
  ],
  ['iso8583', isoDialects],
]);

export function understood(candidate: Candidate, reading: Declared): Understanding {
  return {
    ...candidate,
    dialogues: reading.dialogues,
    full: reading.full,
    warnings: [...(candidate.warnings ?? []), ...misfits(reading)],
  };
}

/** The ready-made protocols that most of the messages are of, requests and replies alike. */
export function* recognised(
  conversations: readonly Conversation[],
  fits: () => readonly Fit[],
): Generator<Understanding> {
  const serverSpeaks = conversations.some(({ pieces }) => pieces.some(({ from }) => from === 'server'));
  for (const make of readyMade.values()) {
    for (const candidate of make(conversations, fits)) {
      const reading = readDeclared(candidate.protocol.value, conversations);
      const { known, unknown, broken, dialogues } = reading;
      const isPaired = !serverSpeaks || sentBy('server', dialogues).some(({ request }) => request);
      if (known > unknown * (broken ? 4 : 1) && isPaired) yield understood(candidate, reading);
    }
  }
}
