import type { AnyMessageType } from '../../../codec/message-type.js';
import { Recogniser } from '../../../codec/recogniser.js';
import { defineProtocol, message, type WireProtocol } from '../../../index.js';
import { Code, call } from '../code.js';
import { type Dialogue, type Frame, repliesIn, type Said } from '../dialogue.js';
import type { Kind } from './kind.js';
import { MATCHING_SOURCE, matching } from './matching.js';

export interface Parts {
  readonly name: string;
  /** One framing, or one for each direction. */
  readonly framing: unknown;
  readonly requests: readonly Kind[];
  readonly replies: readonly Kind[];
  readonly dialogues: readonly Dialogue<Frame>[];
}

export interface Declaration {
  readonly protocol: Code<WireProtocol>;
  readonly declarations: string[];
  readonly dialogues: Dialogue[];
}

function typeOf(name: string, { layout, hasId }: Kind, isReply: boolean, options: object = {}): Code<AnyMessageType> {
  const given = Object.keys(options).length > 0 ? [options] : [];
  if (!(layout instanceof RegExp))
    return call('message', message as (...given: never[]) => unknown, name, layout, ...given) as Code<AnyMessageType>;
  const codec = call('matching', matching, new Code(String(layout), layout), ...(isReply && hasId ? [['id']] : []));
  return call('message.custom', message.custom, name, codec, ...given) as Code<AnyMessageType>;
}

/** The requests that the server has passed over: those that it left unanswered, and then went on or closed. */
function passedOver({ frames, closedBy }: Dialogue<Frame>): Frame[] {
  const answered = repliesIn(frames);
  const last = closedBy ? frames.length : frames.findLastIndex((frame) => answered.has(frame));
  return frames.filter((frame, at) => frame.from === 'client' && at < last && !answered.has(frame));
}

/** Names the kinds, and declares them and their protocol. Gives the dialogues as its messages. */
export function declare({ name, framing, requests, replies, dialogues }: Parts): Declaration {
  const taken = new Set<string>();
  const free = (wanted: string): string => {
    let found = wanted;
    for (let serial = 2; taken.has(found); serial++) found = `${wanted}_${serial}`;
    taken.add(found);
    return found;
  };
  const declarations = [...requests, ...replies].some(({ layout }) => layout instanceof RegExp)
    ? [MATCHING_SOURCE]
    : [];
  const named = (type: Code<AnyMessageType>): Code<AnyMessageType> => {
    declarations.push(`export const ${type.value.$type} = ${type.source};`);
    return new Code(type.value.$type, type.value);
  };

  const greetings = new Set(
    dialogues.flatMap(({ frames }) =>
      frames.slice(
        0,
        Math.max(
          frames.findIndex(({ from }) => from === 'client'),
          0,
        ),
      ),
    ),
  );
  const replyTypes = new Map<Frame, Code<AnyMessageType>>();
  const outgoing = replies.map((kind) => {
    const role = kind.frames.some(({ request }) => request)
      ? 'Reply'
      : kind.frames.every((frame) => greetings.has(frame))
        ? 'Greeting'
        : 'Push';
    const type = named(typeOf(free(role + kind.label), kind, true));
    for (const frame of kind.frames) replyTypes.set(frame, type);
    return { type, isPush: kind.frames.some(({ request }) => !request) };
  });

  // Patterns may overlap, so a request is of the type that a fake would take it for.
  const bare = requests.map((kind) => typeOf(free(`Request${kind.label}`), kind, false).value);
  const recogniser = new Recogniser('request', bare);
  const seen = new Map(bare.map(({ $type }) => [$type, { replies: new Set<unknown>(), passedOver: false }]));
  const said = new Map<Frame, Said>();
  const read = dialogues.map((dialogue): Dialogue => {
    const frames = dialogue.frames.map((frame): Said => {
      const type = replyTypes.get(frame);
      const request = frame.request && said.get(frame.request);
      const value = type?.value.codec.decode(frame.body) ?? recogniser.decode(frame.body);
      if (request) seen.get(request.message.$type)?.replies.add(type);
      const one = { ...frame, message: value, request };
      if (frame.from === 'client') said.set(frame, one);
      return one;
    });
    for (const frame of passedOver(dialogue))
      Object.assign(seen.get(said.get(frame)?.message.$type ?? '') ?? {}, { passedOver: true });
    said.clear();
    return { ...dialogue, frames };
  });

  const incoming = requests.map((kind, at) => {
    const { $type } = bare[at] as AnyMessageType;
    const its = outgoing.map(({ type }) => type).filter((type) => seen.get($type)?.replies.has(type));
    const options = its.length > 0 ? { replies: its, ...(seen.get($type)?.passedOver && { optionalReply: true }) } : {};
    return named(typeOf($type, kind, false, options));
  });
  const pushes = outgoing.filter(({ isPush }) => isPush).map(({ type }) => type);
  const options = { name, framing, requests: incoming, ...(pushes.length > 0 && { pushes }) };
  return {
    protocol: call('defineProtocol', defineProtocol, options) as Code<WireProtocol>,
    declarations,
    dialogues: read,
  };
}
