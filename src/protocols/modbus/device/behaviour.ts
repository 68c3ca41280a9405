import type { MessageOf, NoReply, ReplyOf } from 'wirefake';
import type { modbusTcp } from '../protocols.js';
import { ModbusException } from '../replies.js';
import type { Unit } from './unit.js';

export type ModbusType = (typeof modbusTcp.requests)[number];

/** What a unit does with each type of request. */
export type Behaviour = {
  readonly [Type in ModbusType as Type['$type']]: (request: MessageOf<Type>, unit: Unit) => ReplyOf<Type> | NoReply;
};

export const illegalFunction = () => ModbusException({ code: 'illegalFunction' });
export const illegalAddress = () => ModbusException({ code: 'illegalDataAddress' });
export const illegalValue = () => ModbusException({ code: 'illegalDataValue' });
