import type { MessageOf } from 'wirefake';
import { type Inquiry, InquiryReply } from '../../examples/mainframe/bank.js';

// Any field of a record may be left out, at any depth.
InquiryReply();
InquiryReply({ opened: { year: 2024 }, entries: [{ amount: '1.50' }] });
// @ts-expect-error money is a decimal string
InquiryReply({ balance: 1.5 });
// @ts-expect-error a filler is no field
InquiryReply({ filler: '' });

export function reads(request: MessageOf<typeof Inquiry>): unknown[] {
  const always: [string, unknown[]] = [request.status, request.entries];
  // @ts-expect-error a number may be blank
  const balance: string = request.balance;
  // @ts-expect-error the bytes may not suit a view
  const { year } = request.opened;
  return [always, balance, year, InquiryReply({ ...request, entryCount: undefined })];
}
