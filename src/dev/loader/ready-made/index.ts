/** The fakes that a command takes by name, in place of a file. Each is loaded when it is asked for. */
export const readyMade: ReadonlyMap<string, () => Promise<object>> = new Map<string, () => Promise<object>>([
  ['modbus', async () => (await import('./modbus.js')).modbus],
  ['modbus-rtu', async () => (await import('./modbus.js')).modbusRtu],
  ['hl7', async () => (await import('./hl7.js')).hl7],
  ['iso8583', async () => (await import('./iso8583.js')).iso8583],
]);
