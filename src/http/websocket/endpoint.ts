import { isUtf8 } from 'node:buffer';
import type { Checks } from '../../base/check-options.js';
import type { Message } from '../../base/message-value.js';
import { WirefakeError } from '../../base/wirefake-error.js';
import { Conversation } from '../../codec/conversation.js';
import { decodeError } from '../../codec/field-error.js';
import { eachChunk } from '../../codec/framing/datagram.js';
import { hexDump } from '../../codec/hex-dump.js';
import type { AnyMessageType } from '../../codec/message-type.js';
import { defineProtocol, type WireProtocol } from '../../codec/protocol.js';
import { isUndeclared } from '../../codec/undeclared.js';
import { type Answer, messagesOf } from '../../match-server/answer.js';
import { planAnswer } from '../../session/steps.js';
import { PathPattern } from '../path-pattern.js';
import { DEEPEST, parseJson } from '../wire/json-text.js';

/** The messages of a WebSocket. A protocol from `defineProtocol` is one too, and keeps its framing. */
export interface SocketOptions {
  readonly requests?: readonly AnyMessageType[];
  /** The messages that the server sends unasked. */
  readonly pushes?: readonly { readonly $type: string }[];
  /** Sends every message as text. Without it, only those from `jsonMessage` are. */
  readonly text?: boolean;
}

/** For a type from `jsonMessage`, its constants as JSON. */
function constantsOf(type: unknown): string | undefined {
  return (type as { constants?: string } | undefined)?.constants;
}

/** A WebSocket of a protocol: its path, and what its messages mean. */
export class Endpoint {
  readonly pattern: PathPattern;
  readonly wire: WireProtocol;
  /** Whether the messages are a stream for the framing to cut, as opposed to one message each. */
  readonly framed: boolean;
  /** Whether bytes that belong to no declared message go as text. */
  readonly text: boolean;
  readonly #allText: boolean;

  constructor(path: string, options: SocketOptions, checks: Checks) {
    this.pattern = new PathPattern(path, checks);
    this.framed = typeof (options as Partial<WireProtocol> | undefined)?.decodeRequest === 'function';
    if (!this.framed) checks.keys(options, ['requests', 'pushes', 'text']);
    const { requests = [], pushes, text = false } = options;
    if (!this.framed && requests.length === 0 && !pushes?.length) checks.fail('give at least one request or push');
    this.wire = this.framed
      ? (options as WireProtocol)
      : defineProtocol({
          name: path,
          framing: eachChunk(),
          requests,
          pushes: pushes as AnyMessageType[],
          replyOrder: 'any',
        });
    if (this.wire.startsTls || this.wire.framing.requests.datagrams) {
      checks.fail(`${this.wire.name} switches to TLS or is on UDP, so the WebSocket ${path} cannot carry it`);
    }
    this.#allText = checks.oneOf('text', text, [true, false]);
    this.text = text || (!this.framed && [...this.wire.types.values()].every(constantsOf));
    requests.forEach((type, at) => {
      const twin = requests
        .slice(0, at)
        .find((other) => constantsOf(other) && constantsOf(other) === constantsOf(type));
      if (twin) checks.fail(`${twin.$type} and ${type.$type} cannot be told apart; give them different constants`);
    });
  }

  /** Throws if the message must go as text, and its bytes are none. */
  isBinary(message: Message, bytes: Buffer): boolean {
    if (isUndeclared(message)) return this.framed || !(this.text && isUtf8(bytes));
    if (this.framed || !(this.#allText || constantsOf(this.wire.types.get(message.$type)))) return true;
    if (isUtf8(bytes)) return false;
    throw new WirefakeError('CANNOT_ENCODE', `${message.$type} is not UTF-8, so it cannot be sent as a text message`);
  }

  /** Whether every message of an answer is one that this socket may push. */
  hears(answer: Answer): boolean {
    const { pushes } = this.wire;
    return messagesOf(answer).every((one) => isUndeclared(one) || pushes.some(({ $type }) => $type === one.$type));
  }

  /** Where all requests are JSON, an error that speaks of JSON, and not of bytes. */
  explain(error: unknown, body: Buffer): unknown {
    const { requests } = this.wire;
    if ((error as WirefakeError).code !== 'UNKNOWN_MESSAGE' || !requests.every(constantsOf)) return error;
    const what = `a message on ${this.pattern.source}`;
    try {
      if (requests.length > 0) parseJson(body.toString(), DEEPEST);
    } catch (cause) {
      return decodeError(what, cause, body);
    }
    const known = requests.map((type) => `  ${type.$type} has ${constantsOf(type)}`);
    const lines = [`Unknown message: ${what} has the constants of no request`, ...known, hexDump(body, 0)];
    return new WirefakeError('UNKNOWN_MESSAGE', lines.join('\n'), { bytes: body });
  }

  /** Throws if an answer could not be sent. */
  check(answer: Answer): void {
    planAnswer(answer, {
      stepsOf: (message) => {
        const bytes = new Conversation().encode(this.wire, 'replies', message);
        this.isBinary(message, bytes);
        return [{ kind: 'write', bytes }];
      },
    });
  }
}
