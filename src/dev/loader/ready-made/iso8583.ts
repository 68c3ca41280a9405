import { beStub, defineFake, noReply } from '../../../index.js';
import { iso8583 as dialect, type IsoFields, type IsoInput } from '../../../protocols/iso8583/index.js';

const host = dialect({ version: 'mti' });

/** Since 1993 each class of message but the first two has a code of its own for yes: 400 for a reversal. */
function approvedCode(mti: string): string {
  const width = { 1: 3, 2: 4 }[Number(mti[0])];
  return width ? (/^.[3-8]/.test(mti) ? mti.charAt(1) : '0').padEnd(width, '0') : '00';
}

/** An authorisation or a financial request, as opposed to an advice of one, gets an approval code. */
function approval({ mti, 11: trace = '' }: IsoFields): IsoInput {
  return { 38: /^.[12]0/.test(mti) ? trace.padStart(6, '0').slice(-6) : undefined, 39: approvedCode(mti) };
}

/** A host that approves every request, advice, reversal and network management message. */
export const iso8583 = defineFake(host, (ctx) => {
  // A notification, whose third digit is 4, is not answered.
  beStub(ctx, host.IsoRequest, (request) => (request.mti[2] === '4' ? noReply : host.IsoResponse(approval(request))));
  beStub(ctx, host.IsoResponse, noReply);
});
