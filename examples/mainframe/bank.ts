// Imported from INQUIRY.cpy by wirefake. This file is yours to edit.
import { beStub, defineFake, defineProtocol, field, framing, message } from 'wirefake';

const encoding = 'cp037';

// INQUIRY: 33 to 883 bytes, without the prefix INQ
const inquiryFields = {
  tranCode: field.initial(field.text(4, { encoding }), 'INQ1'), // INQ-TRAN-CODE PIC X(4)
  accountNo: field.digits(10, { encoding }), // INQ-ACCOUNT-NO PIC 9(10)
  status: field.text(1, { encoding }), // INQ-STATUS PIC X
  balance: field.packed({ digits: 11, scale: 2 }), // INQ-BALANCE PIC S9(9)V99 COMP-3
  ...field.overlay({
    openedOn: field.digits(8, { encoding }), // INQ-OPENED-ON PIC 9(8)
    // INQ-OPENED REDEFINES INQ-OPENED-ON
    opened: field.record({
      year: field.digits(4, { encoding }), // INQ-YEAR PIC 9(4)
      month: field.digits(2, { encoding }), // INQ-MONTH PIC 99
      day: field.digits(2, { encoding }), // INQ-DAY PIC 99
    }),
  }),
  filler: field.filler(2, { byte: 0x40 }), // FILLER PIC X(2)
  entryCount: field.i16be, // INQ-ENTRY-COUNT PIC S9(4) COMP
  // INQ-ENTRIES OCCURS 0 TO 50 DEPENDING ON INQ-ENTRY-COUNT
  entries: field.table(
    field.record({
      amount: field.packed({ digits: 9, scale: 2 }), // INQ-AMOUNT PIC S9(7)V99 COMP-3
      narrative: field.text(12, { encoding }), // INQ-NARRATIVE PIC X(12)
    }),
    { max: 50, from: 'entryCount' },
  ),
};

// The levels 88 of INQ-STATUS
export const StatusValues = {
  open: 'O',
  frozen: 'F',
} as const;

export const InquiryReply = message.record('InquiryReply', inquiryFields);
export const Inquiry = message.record('Inquiry', inquiryFields, { replies: [InquiryReply] });

export const bank = defineProtocol({
  name: 'bank',
  framing: framing.lengthPrefixed({ length: field.u16be }),
  requests: [Inquiry],
});

// What `wirefake serve` runs. A field that a reply leaves out gets its VALUE, or else spaces or zeros.
export default defineFake(bank, (ctx) => {
  beStub(ctx, Inquiry, (request) => InquiryReply(request));
});
