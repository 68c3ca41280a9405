import {
  implement,
  type Message,
  type MessageOf,
  type NoReply,
  noReply,
  type Protocol,
  type ReplyOf,
  type Scope,
  type Stub,
} from 'wirefake';
import { quote } from '../../quote.js';
import { badArgument } from '../bad-argument.js';
import { EXCEPTION_BIT } from '../header.js';
import { modbusRtu } from '../protocols.js';
import { ModbusException } from '../replies.js';
import { type Behaviour, illegalFunction, illegalValue, type ModbusType } from './behaviour.js';
import { checkKeys, numbered } from './check-keys.js';
import { dataAccess } from './data-access.js';
import { diagnostics, isRestart } from './diagnostics.js';
import { type ModbusUnit, Unit, type UnitOptions } from './unit.js';

export interface DeviceOptions {
  /** The units that exist, by id. Default: every unit, zeroed. */
  units?: Readonly<Record<number, UnitOptions>>;
  /**
   * Whether unit 0 stands for all units, and gets no reply. Default: it does where `units` leaves it out, and under
   * `modbusRtu`.
   */
  broadcast?: boolean;
}

type Request = MessageOf<ModbusType>;

/** A running device. It is a stub, so expectations and newer stubs come before it. */
export interface ModbusDevice extends Stub {
  /** The memory of a unit. */
  unit(id: number): ModbusUnit;
  /** Does what a request asks and gives the answer, for an expectation that should leave the device to act. */
  readonly answer: <Given extends Request>(
    request: Given,
  ) => ReplyOf<Extract<ModbusType, { $type: Given['$type'] }>> | NoReply;
}

const behaviour: Behaviour = {
  ...dataAccess,
  ...diagnostics,
  OtherFunction: illegalFunction,
  MalformedRequest: ({ functionCode }) =>
    functionCode < EXCEPTION_BIT
      ? illegalValue()
      : ModbusException({ functionCode: functionCode - EXCEPTION_BIT, code: 'illegalFunction' }),
};

/** The requests that a broadcast may carry. A unit ignores any other. */
const BROADCASTS = /^(Write|MaskWrite|Diagnostics)/;

function serve(request: Request, unit: Unit, heard: boolean): Message | NoReply {
  // A request that clears the counts is not counted afterwards, since it leaves these behind.
  const { counts, listensOnly } = unit;
  counts.messages++;
  const act = behaviour[request.$type] as (request: Request, unit: Unit) => Message | NoReply;
  const reply = listensOnly && !isRestart(request) ? noReply : act(request, unit);
  const refused = (reply as Message).$type === 'ModbusException';
  if (!refused && !listensOnly && request.$type !== 'GetCommEventCounter') counts.events++;
  if (!heard || listensOnly || reply === noReply) {
    counts.unanswered++;
    return noReply;
  }
  if (refused) counts.exceptions++;
  return reply;
}

/** Makes a fake of `modbusTcp` or `modbusRtu` a device that remembers writes, and refuses as the specification says. */
export function modbusDevice<Spoken extends Protocol>(ctx: Scope<Spoken>, options: DeviceOptions = {}): ModbusDevice {
  checkKeys('the options', options, ['units', 'broadcast']);
  const types = ctx?.protocol?.requests ?? [];
  // A type that a user has declared in the place of a ready-made one is the user's to answer.
  const isServed = (type: (typeof types)[number]): boolean =>
    modbusRtu.requests.some(({ $type, fallback }) => $type === type.$type && !fallback === !type.fallback);
  if (!types.some(isServed)) throw badArgument('modbusDevice', 'the first argument must be a fake of Modbus');
  const serial = ctx.protocol.name === modbusRtu.name;
  const listed = options.units !== undefined;
  const starts = numbered('units', options.units ?? {}, 0, 255);
  const units = new Map(starts.map(([id, start]) => [id, new Unit(`unit ${id}`, start)]));
  const { broadcast = listed ? !units.has(0) : serial } = options;
  if (typeof broadcast !== 'boolean' || (broadcast && units.has(0))) {
    throw badArgument(
      'modbusDevice',
      `broadcast must be false, or true where there is no unit 0, got ${quote(broadcast)}`,
    );
  }

  const find = (id: number): Unit | undefined => {
    if (!listed && !units.has(id)) units.set(id, new Unit(`unit ${id}`, {}));
    return units.get(id);
  };
  const answer = (request: Request): Message | NoReply => {
    if (broadcast && request.unitId === 0) {
      for (let id = 1; id <= 255 && BROADCASTS.test(request.$type); id++) {
        const unit = find(id);
        if (unit) serve(request, unit, false);
      }
      return noReply;
    }
    const unit = find(request.unitId);
    if (unit) return serve(request, unit, true);
    const functionCode = request.functionCode % EXCEPTION_BIT;
    return serial ? noReply : ModbusException({ functionCode, code: 'gatewayTargetFailedToRespond' });
  };

  const handlers = types.map((type) => [type.$type, isServed(type) ? answer : () => undefined]);
  return Object.assign(implement(ctx, Object.fromEntries(handlers)), {
    answer: answer as ModbusDevice['answer'],
    unit(id: number): Unit {
      const valid = Number.isInteger(id) && id >= (broadcast ? 1 : 0) && id <= 255;
      const unit = valid && find(id);
      if (unit) return unit;
      const known = listed ? [...units.keys()].join(', ') : `${broadcast ? 1 : 0} to 255`;
      throw badArgument('modbusDevice', `there is no unit ${quote(id)}; the units are ${known}`);
    },
  });
}
