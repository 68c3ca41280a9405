import { defineFake } from '../../../index.js';
import { modbusDevice, modbusRtu as rtu, modbusTcp as tcp } from '../../../protocols/modbus/index.js';

/** A device with every unit, zeroed, that remembers writes. */
export const modbus = defineFake(tcp, (ctx) => modbusDevice(ctx));

/** The same device behind a serial gateway. */
export const modbusRtu = defineFake(rtu, (ctx) => modbusDevice(ctx));
