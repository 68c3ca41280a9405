import { after, clearTimeout, setImmediate, type Timer } from '../base/clock.js';
import { isMessage } from '../base/message-value.js';
import { count } from '../base/show.js';
import { WirefakeError } from '../base/wirefake-error.js';
import { Conversation } from '../codec/conversation.js';
import { FrameReader } from '../codec/framing/frame-reader.js';
import type { Cut } from '../codec/framing/framing.js';
import { hexDump } from '../codec/hex-dump.js';
import { withHint } from '../codec/hints/bad-bytes.js';
import type { Direction, Phase } from '../codec/phase.js';
import type { Answer } from '../match-server/answer.js';
import type { Channel, ChannelReader } from '../transport/channel.js';
import { JointAnswer } from './joint-answer.js';
import { Outbox, type OutboxOwner, type Turn } from './outbox.js';
import { type FramePlanner, planFrames, plannedAtItsTurn } from './plan-frames.js';
import type { Dialect, SessionSetting, Side } from './side.js';
import { Slot } from './slot.js';

/** The first byte of every TLS handshake. */
const TLS_HANDSHAKE = 0x16;

/** Frames over one channel, for the server or the client: the read loop, back-pressure, phases and the outbox. */
export class FramedSession implements ChannelReader, OutboxOwner {
  readonly outbox: Outbox;
  /** The peer has closed its side. */
  ended = false;
  /** Frames are there that may not be read yet. */
  paused = false;
  readonly #conversation = new Conversation();
  readonly #frames: FrameReader;
  readonly #writes: Direction;
  /** Nothing more is decoded until this answer has left, because it may change the phase. */
  #gate: Slot | undefined;
  #frame: Buffer | undefined;
  /** The answer to the last frame that has one for all its messages, and that of each such message. */
  #joint: JointAnswer | undefined;
  #joints: WeakMap<Slot, JointAnswer> | undefined;
  #reading = false;
  #resuming = false;
  #stopped = false;
  /** The deadline for the rest of a frame. */
  #stall: Timer;

  constructor(
    private readonly channel: Channel,
    private readonly dialect: Dialect,
    private readonly side: Side,
    private readonly setting: SessionSetting,
  ) {
    this.#writes = side.reads === 'requests' ? 'replies' : 'requests';
    this.#frames = new FrameReader(this.phase.framing[side.reads], setting.frameBytes, setting.nesting);
    const { between } = setting;
    if (between) {
      this.#frames.onCut = (bytes, isMessage) => {
        if (isMessage) this.#frame = bytes;
        else between(bytes);
      };
    }
    if (side.reads === 'requests') this.#frames.onBodies = (cut) => this.#answerJointly(cut);
    this.outbox = new Outbox(channel, dialect.protocol.replyOrder === 'request', this);
    channel.read(this);
  }

  get phase(): Phase {
    return this.#conversation.phaseIn(this.dialect.protocol);
  }

  /** We have closed or stalled the connection, so what is left unread is not the peer's fault. */
  get deaf(): boolean {
    return this.#stopped || this.outbox.cutOff;
  }

  /** Whether bytes have come that have given no message yet. */
  get midFrame(): boolean {
    return this.#frames.midFrame || this.channel.midMessage === true;
  }

  /** Whether bytes lie unread behind a request whose answer may change the phase. */
  get gated(): boolean {
    return this.#gate !== undefined && this.paused;
  }

  /** What a report should say about this connection. */
  get note(): string | undefined {
    if (this.deaf || !this.midFrame) return undefined;
    if (this.gated) return 'is not being read until it has an answer that may change its phase';
    if (this.paused) return 'is not being read, because its replies are piling up';
    return this.#incomplete('has paused').message.replace(/\n/g, '\n  ');
  }

  /** Says that a message was read. If it is a request, `slot` is the place of its answer. */
  heard(type: string, slot?: Slot): void {
    const { protocol } = this.dialect;
    if (slot && this.#joint?.join(slot)) this.#joints = (this.#joints ?? new WeakMap()).set(slot, this.#joint);
    if (protocol.transitions.size === 0) return;
    if (slot && protocol.types.get(type)?.replies.some(({ $type }) => protocol.transitions.has($type)))
      this.#gate = slot;
    this.#follow(type);
  }

  /** Sends messages and faults. Throws, sending nothing, if it cannot. */
  send(slot: Slot, answer: Answer, turn: Turn): void {
    const { dialect, outbox } = this;
    const { protocol } = dialect;
    const conversation = this.#conversation;
    const place = typeof turn === 'string' ? slot : turn;
    const joint = this.#joints?.get(place);
    if (!protocol.stateful && !dialect.announce && !joint && isMessage(answer)) {
      const bytes = conversation.encode(protocol, this.#writes, answer);
      outbox.fill(slot, bytes, bytes.length, turn);
      return;
    }
    const planner: FramePlanner = {
      dialect,
      writes: this.#writes,
      datagrams: this.channel.kind === 'datagrams',
      turned: (type) => this.#follow(type),
    };
    const { steps, size } = planFrames(answer, protocol.stateful ? conversation.trial() : conversation, planner);
    const plan = (): typeof steps => planFrames(answer, conversation.ahead(), planner).steps;
    const planned = protocol.stateful ? plannedAtItsTurn(steps, plan) : steps;
    outbox.fill(slot, joint ? joint.steps(place, planned, place !== slot) : planned, size, turn);
  }

  /** While on, back-pressure holds up no request that it can help. */
  relax(on: boolean): void {
    this.outbox.relaxed = on;
    if (on && this.paused) this.#read();
  }

  stop(): void {
    this.#stopped = true;
    clearTimeout(this.#stall);
    this.outbox.close();
  }

  data(chunk: Buffer): void {
    if (this.deaf) return;
    this.#frames.push(chunk);
    this.#read();
  }

  end(): void {
    this.ended = true;
    this.#frames.end();
    this.#read();
  }

  /** Also says that the channel holds more or less of a message of its own kind. */
  drain(): void {
    this.progressed();
    if (this.channel.kind === 'messages' && !this.#reading) this.#watchFrame();
  }

  close(error: unknown): void {
    this.outbox.close();
    // Requests that back-pressure had held up were received all the same.
    if (this.paused && !this.deaf) this.#read();
    if (!this.deaf && this.gated) {
      const reason =
        'The peer reset the connection, and what it sent behind a request that may change the phase is unread';
      this.fail(new WirefakeError('FRAME_INCOMPLETE', reason));
    } else if (!this.deaf && this.midFrame && !(error && this.side.reads === 'replies')) {
      this.fail(this.#incomplete(this.ended ? 'The peer closed' : 'The peer reset the connection'));
    }
    this.side.closed(error);
    this.stop();
  }

  progressed(): void {
    if (this.#reading) return;
    // Not at once: the match server is still in the middle of the answer that made room.
    if (this.paused && !this.#resuming && !this.#held()) {
      this.#resuming = true;
      setImmediate(() => {
        this.#resuming = false;
        this.#read();
      });
    }
    this.side.review();
  }

  stalled(): void {
    this.outbox.flush();
    this.channel.stall(() => this.side.blocked?.());
  }

  fail(error: unknown): void {
    this.stop();
    this.side.failed(error);
  }

  #held(): boolean {
    if (this.#gate?.state === 'sent') this.#gate = undefined;
    if (this.deaf) return false;
    // A client that stopped reading until its requests had left would wait for a server that does the same.
    return this.#gate ? this.#frames.midFrame : this.side.reads === 'requests' && this.outbox.congested;
  }

  #read(): void {
    const { outbox, side, channel } = this;
    if (this.#reading) return;
    this.#reading = true;
    outbox.beginBatch();
    let drained = false;
    try {
      while (!drained && !this.#held()) {
        const body = this.deaf ? undefined : this.#frames.next(side.awaits);
        drained = !body;
        if (!body) break;
        side.received(body, this.#frame);
      }
    } catch (error) {
      this.fail(this.#hinted(error));
      drained = true;
    }
    outbox.endBatch();
    this.#reading = false;
    if (this.paused === drained) {
      this.paused = !drained;
      if (drained) channel.resume();
      else channel.pause();
    }
    this.#watchFrame();
    side.review();
  }

  #answerJointly(cut: Cut): void {
    this.#joint = cut.answer && new JointAnswer(cut);
    if (!this.#joint || cut.bodies?.length) return;
    const slot = new Slot();
    this.outbox.reserve(slot);
    this.outbox.fill(slot, this.#joint.whole(), 0, 'reserved');
  }

  #follow(type: string): void {
    const transition = this.#conversation.follow(this.dialect.protocol, type);
    if (!transition) return;
    if (transition.tls) {
      const early = this.#frames.takeUnread();
      if (early.length > 0 && early[0] !== TLS_HANDSHAKE) {
        const headline = `${count(early.length, 'byte')} of plain text came behind the switch to TLS after ${type}`;
        throw new WirefakeError('TLS_FAILED', `${headline}\n${hexDump(early, 0)}`, { bytes: early });
      }
      this.outbox.flush();
      this.channel.startTls(early);
    }
    this.#frames.reframe(this.phase.framing[this.side.reads]);
  }

  /** A frame that stops halfway would leave both sides waiting for each other. */
  #watchFrame(): void {
    const waiting = !this.paused && !this.deaf && this.midFrame;
    if (waiting && this.#stall) this.#stall.refresh();
    else if (waiting) {
      const { timeout } = this.setting;
      this.#stall = after(
        timeout,
        () => this.deaf || this.fail(this.#incomplete(`The peer sent nothing for ${timeout} ms`)),
      );
    } else if (this.#stall) {
      clearTimeout(this.#stall);
      this.#stall = undefined;
    }
  }

  #hinted<Thrown>(error: Thrown): Thrown {
    return withHint(error, this.phase.scenes[this.side.reads], this.#frames.sighting);
  }

  #incomplete(event: string): WirefakeError {
    if (this.#frames.midFrame) return this.#hinted(this.#frames.incomplete(event));
    return new WirefakeError('FRAME_INCOMPLETE', `${event} in the middle of a WebSocket message`);
  }
}
