import type { Hl7Fields } from './path.js';

function typeOf(message: Hl7Fields): string {
  return [message['MSH-9.1'], message['MSH-9.2']].filter(Boolean).join('^');
}

function listed(...parts: (string | null | undefined)[]): string {
  return parts.filter(Boolean).join(', ');
}

const legend = {
  segments: 'The names of the segments, in order.',
  'SEG-F.C': 'Text: component C of field F of a segment, as in PID-5.1.',
};

/** How a message is summed up, and how its stub is written. */
export const asMessage = {
  legend,
  summary(message: Hl7Fields): string {
    const { 'PID-3.1': patient, 'MSH-10.1': id } = message;
    return listed(typeOf(message), patient && `patient ${patient}`, id && `control id ${id}`);
  },
  stubHints: {
    from: 'wirefake/hl7',
    answer: '(request) => ack(request)',
    match: ['MSH-9.1', 'MSH-9.2', 'PID-3.1'],
    // The separators tell nothing, and the times and the control id will not come again.
    omit: ['segments', 'MSH-1.1', 'MSH-2.1', 'MSH-7.1', 'MSH-10.1', 'EVN-2.1'],
  },
};

/** How a reply is summed up, and when it says no. */
export const asReply = {
  legend,
  summary(reply: Hl7Fields): string {
    const text = reply['MSA-3.1'] ?? reply['ERR-8.1'] ?? reply['ERR-3.2'];
    return listed(reply['MSH-9.1'] === 'ACK' ? undefined : typeOf(reply), reply['MSA-1.1'], text);
  },
  refusal: (reply: Hl7Fields): boolean => /^[AC][ER]$/.test(reply['MSA-1.1'] ?? ''),
};
