/** The fakes that a command takes by name, in place of a file. Each is loaded when it is asked for. */
export const readyMade: ReadonlyMap<string, () => Promise<object>> = new Map<string, () => Promise<object>>([
  ['hl7', async () => (await import('./hl7.js')).hl7],
]);
