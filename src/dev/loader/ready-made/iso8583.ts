import { beStub, defineFake, noReply } from '../../../index.js';
import { iso8583 as dialect, type IsoFields, type IsoInput } from '../../../protocols/iso8583/index.js';
import { approvedCode } from '../../../protocols/iso8583/presentation.js';

const host = dialect({ version: 'mti' });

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
