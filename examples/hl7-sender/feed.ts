import { connect } from 'wirefake';
import { Hl7Message, hl7Mllp, parseHl7 } from 'wirefake/hl7';

// When the application is the one that listens, the test plays the hospital system that sends to it.

export const admission = (controlId: string, familyName: string) =>
  Hl7Message({
    ...parseHl7(String.raw`
      MSH|^~\&|ADT|NORTH|APP|SOUTH|20240229120000||ADT^A01|1|P|2.5
      PID|1||4711^^^NORTH||Doe^Jane
      PV1|1|I`),
    'MSH-10.1': controlId,
    'PID-5.1': familyName,
  });

/** Sends each message once the one before it is acknowledged, and gives the acknowledgements. */
export async function feed(application: { host: string; port: number }, messages: ReturnType<typeof admission>[]) {
  await using peer = await connect(hl7Mllp, application);
  const acknowledgements = [];
  for (const one of messages) acknowledgements.push(await peer.call(one));
  return acknowledgements;
}
