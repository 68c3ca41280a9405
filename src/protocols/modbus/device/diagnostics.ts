import { noReply } from 'wirefake';
import * as replies from '../further-replies.js';
import { type Behaviour, illegalAddress, illegalFunction, illegalValue } from './behaviour.js';
import type { Unit } from './unit.js';

const LOOPBACK = 0;
const RESTART = 1;
const CHANGE_DELIMITER = 3;
const LISTEN_ONLY = 4;
const CLEAR_COUNTS = 10;
/** What a reply has room for, after its function code and the six bytes before its objects. */
const OBJECT_BYTES = 246;
/** The last id of the basic, the regular and the extended objects. */
const LAST_IDS = [2, 0x7f, 0xff];

/** The subfunctions that count something, by what they count. */
const COUNTS: Readonly<Record<number, keyof Unit['counts']>> = {
  11: 'messages',
  13: 'exceptions',
  14: 'messages',
  15: 'unanswered',
};

/** Whether this is the one request that ends listen-only mode. */
export function isRestart(request: { $type: string; subfunction?: number }): boolean {
  return request.$type === 'Diagnostics' && request.subfunction === RESTART;
}

/** The functions in which a unit tells of itself. */
export const diagnostics = {
  ReadExceptionStatus: () => replies.ExceptionStatus({ status: 0 }),

  Diagnostics({ subfunction, data }, unit) {
    if (subfunction === LOOPBACK) return data.length > 125 ? illegalValue() : replies.DiagnosticData({ data });
    if ((subfunction > LISTEN_ONLY && subfunction < CLEAR_COUNTS) || subfunction === 19 || subfunction > 20) {
      return illegalFunction();
    }
    const [word = 0] = data;
    const allowed = subfunction === CHANGE_DELIMITER ? word & 0xff00 : subfunction === RESTART ? 0xff00 : 0;
    if (data.length !== 1 || (word !== 0 && word !== allowed)) return illegalValue();
    if (subfunction === RESTART || subfunction === CLEAR_COUNTS) unit.clearCounts();
    unit.listensOnly = subfunction === LISTEN_ONLY;
    if (unit.listensOnly) return noReply;
    const count = COUNTS[subfunction];
    return replies.DiagnosticData({ data: count ? [unit.counts[count] & 0xffff] : data });
  },

  GetCommEventCounter: (_, { counts }) => replies.CommEventCounter({ status: 0, eventCount: counts.events & 0xffff }),

  GetCommEventLog: (_, { counts: { events, messages } }) =>
    replies.CommEventLog({
      log: { status: 0, eventCount: events & 0xffff, messageCount: messages & 0xffff, events: Buffer.alloc(0) },
    }),

  ReportServerId: ({ unitId }, { objects }) =>
    replies.ServerId({
      data: Buffer.concat([Buffer.of(unitId, 0xff), Buffer.from(objects[1]?.value ?? '', 'latin1')]),
    }),

  ReadDeviceIdentification({ readCode, objectId }, { objects: all }) {
    if (readCode < 1 || readCode > 4) return illegalValue();
    const inClass = all.filter(({ id }) => (readCode === 4 ? id === objectId : id <= (LAST_IDS[readCode - 1] ?? 0)));
    if (inClass.length === 0) return illegalAddress();
    // A list starts again from its first object if it does not have the one that was asked for.
    const first = inClass.findIndex(({ id }) => id === objectId);
    const listed = inClass.slice(Math.max(first, 0));
    let bytes = 0;
    const objects = listed.filter(({ value }) => {
      bytes += 2 + value.length;
      return bytes <= OBJECT_BYTES;
    });
    const next = listed[objects.length];
    const level = 1 + LAST_IDS.findIndex((last) => all.every(({ id }) => id <= last));
    return replies.DeviceIdentification({
      conformity: 0x80 | level,
      moreFollows: next ? 0xff : 0,
      nextObjectId: next?.id ?? 0,
      objects,
    });
  },
} satisfies Partial<Behaviour>;
