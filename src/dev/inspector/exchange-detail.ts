import { type Fields, getField, isMessage, type Message, setField } from '../../base/message-value.js';
import type { RequestType } from '../../codec/message-type.js';
import type { ReplyMaker } from '../../codec/presentation.js';
import type { Protocol } from '../../codec/protocol.js';
import { sampleOf } from '../../codec/sample.js';
import { type ShapeField, visibleFields } from '../../codec/shape.js';
import { type Answer, isFault, partsOf } from '../../match-server/answer.js';
import type { FakeFile } from '../source/fake-file.js';
import { offeredStub, suggestedReply } from '../stub-source.js';
import { shownAsJson } from './answer-json.js';
import type { ExchangeDetail, MessageView, ReplyForm } from './api-types.js';
import type { Entry } from './entry.js';
import { messageView } from './message-view.js';

const MOST_REPLIES = 20;

function messagesOf(entry: Entry, request: Message | undefined, answer: Answer | undefined): MessageView[] {
  const { protocol, bytes, size, state } = entry;
  const asked =
    request || bytes ? [messageView(request ? 'request' : 'undecodable', protocol, request, bytes, size)] : [];
  return asked.concat(
    partsOf(answer)
      .slice(0, MOST_REPLIES)
      .flatMap(({ part }) => {
        if (isMessage(part)) return messageView(state === 'pushed' ? 'push' : 'reply', protocol, part);
        return isFault(part) && 'bytes' in part && part.$fault === 'raw'
          ? messageView('raw', protocol, undefined, part.bytes as Buffer)
          : [];
      }),
  );
}

/** A field that the request has too, under the same name and of the same kind, starts with the request's value. */
function replyForm({ $type, shape }: RequestType, asked: RequestType, request: Message): ReplyForm {
  const sample = (sampleOf(shape) ?? {}) as Fields;
  const given = visibleFields(asked.shape);
  for (const { name, presence, shape: own } of visibleFields(shape)) {
    const alike = given.some((field) => field.name === name && field.shape.kind === own.kind);
    if (presence === 'required' && alike) setField(sample, name, getField(request, name));
  }
  const { $type: suggested, ...fields } = suggestedReply(asked, request) ?? {};
  return { type: $type, shape, sample: shownAsJson(suggested === $type ? { ...sample, ...fields } : sample) };
}

function makerForm([type, { settings }]: [string, ReplyMaker]): ReplyForm {
  const fields = Object.entries(settings).map(([name, kind]): ShapeField => {
    if (typeof kind !== 'string')
      return { name, presence: 'required', shape: { kind: 'enum', wire: name, names: kind } };
    return { name, presence: 'optional', shape: { kind: kind === 'text' ? 'text' : 'unknown', wire: name } };
  });
  return { type, made: true, shape: { kind: 'struct', wire: type, fields }, sample: {} };
}

function formsOf(type: RequestType, request: Message): ReplyForm[] {
  const makers = Object.entries(type.presentation?.makers ?? {}).map(makerForm);
  return [...makers, ...type.replies.map((reply) => replyForm(reply, type, request))];
}

/** All that the page shows of one exchange. `protocol` is the declaration as it is now. */
export function exchangeDetail(
  entry: Entry,
  protocol: Protocol,
  file: FakeFile | undefined,
): Omit<ExchangeDetail, 'connected'> {
  const view = entry.view();
  const { request, answer } = entry.messages(view);
  const type = protocol.requests.find(({ $type }) => $type === request?.$type);
  const { stub, imports } = (request && !('$shown' in request) && offeredStub(protocol, request, file)) || {};
  return {
    ...view,
    messages: messagesOf(entry, request, answer),
    replyTypes: request && type ? formsOf(type, request) : [],
    stub,
    imports,
  };
}
