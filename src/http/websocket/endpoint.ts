import { isUtf8 } from 'node:buffer';
import type { Checks } from '../../base/check-options.js';
import type { Message } from '../../base/message-value.js';
import { WirefakeError } from '../../base/wirefake-error.js';
import { decodeError } from '../../codec/field-error.js';
import { untilEnd } from '../../codec/framing/until-end.js';
import { hexDump } from '../../codec/hex-dump.js';
import type { AnyMessageType } from '../../codec/message-type.js';
import { defineProtocol, type WireProtocol } from '../../codec/protocol.js';
import type { Answer } from '../../match-server/answer.js';
import { planAnswer, type Step } from '../../session/steps.js';
import { partsOf } from '../answer-parts.js';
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

/** Stands before the bytes of a message, which faults may cut into several writes. */
export interface MessageStart {
  readonly kind: 'act';
  readonly message: { readonly size: number; readonly binary: boolean };
  run(): void;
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
          framing: untilEnd(),
          requests,
          pushes: pushes as AnyMessageType[],
          replyOrder: 'any',
        });
    this.#allText = checks.oneOf('text', text, [true, false]);
    this.text = text || (!this.framed && [...this.wire.types.values()].every(constantsOf));
    requests.forEach((type, at) => {
      const twin = requests
        .slice(0, at)
        .find((other) => constantsOf(other) && constantsOf(other) === constantsOf(type));
      if (twin) checks.fail(`${twin.$type} and ${type.$type} cannot be told apart; give them different constants`);
    });
  }

  isBinary({ $type }: Message): boolean {
    return this.framed || !(this.#allText || constantsOf(this.wire.types.get($type)));
  }

  /** Whether every message of an answer is one that this socket may push. */
  hears(answer: Answer): boolean {
    return partsOf(answer).every(({ reply }) => !reply || this.wire.pushes.some(({ $type }) => $type === reply.$type));
  }

  /** Reads one message of a client. Throws WirefakeError. */
  decode(body: Buffer): Message {
    try {
      return this.wire.decodeRequest(body);
    } catch (error) {
      const { requests } = this.wire;
      if ((error as WirefakeError).code !== 'UNKNOWN_MESSAGE' || !requests.every(constantsOf)) throw error;
      const what = `a message on ${this.pattern.source}`;
      try {
        if (requests.length > 0) parseJson(body.toString(), DEEPEST);
      } catch (cause) {
        throw decodeError(what, cause, body);
      }
      const known = requests.map((type) => `  ${type.$type} has ${constantsOf(type)}`);
      const lines = [`Unknown message: ${what} has the constants of no request`, ...known, hexDump(body, 0)];
      throw new WirefakeError('UNKNOWN_MESSAGE', lines.join('\n'), { bytes: body });
    }
  }

  /** The steps of an answer, and their size. Throws if it cannot be sent. */
  plan(answer: Answer): { steps: Iterable<Step>; size: number } {
    let size = 0;
    const stepsOf = (reply: Message): Step[] => {
      const bytes = this.wire.encodeReply(reply);
      const binary = this.isBinary(reply);
      if (!binary && !isUtf8(bytes)) {
        throw new WirefakeError('CANNOT_ENCODE', `${reply.$type} is not UTF-8, so it cannot be sent as a text message`);
      }
      size += bytes.length;
      const start: MessageStart = { kind: 'act', message: { size: bytes.length, binary }, run() {} };
      if (this.framed) return [{ kind: 'write', bytes }];
      return bytes.length > 0 ? [start, { kind: 'write', bytes }] : [start];
    };
    const steps = planAnswer(answer, { stepsOf });
    return { steps, size };
  }
}
