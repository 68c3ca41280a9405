import { after, clearTimeout } from '../../base/clock.js';
import { messageOf } from '../../base/wirefake-error.js';
import type { Protocol, WireProtocol } from '../../codec/protocol.js';
import { type FakeOptions, startFake } from '../../index.js';
import type { Dialogue, Said } from './dialogue.js';
import { type Caller, call } from './loopback.js';
import type { Understanding } from './understanding.js';

const PATIENCE_MS = 10_000;
/** How far a reply may move up, since a tape answers each request as it comes. */
const MOST_OVERTAKEN = 4096;

/** Whether the bytes are these frames, in nearly this order. */
function consistsOf(bytes: Buffer, frames: readonly Said[]): boolean {
  if (bytes.equals(Buffer.concat(frames.map((frame) => frame.bytes)))) return true;
  const owed = new Set(frames);
  for (let at = 0; at < bytes.length; ) {
    let [found, passed]: [Said | undefined, number] = [undefined, 0];
    for (const frame of owed) {
      if (frame.bytes.equals(bytes.subarray(at, at + frame.bytes.length))) found = frame;
      if (found || passed++ > MOST_OVERTAKEN) break;
    }
    if (!found) return false;
    owed.delete(found);
    at += found.bytes.length;
  }
  return owed.size === 0;
}

/**
 * Serves the tape on loopback, and sends it the client's side of each dialogue. Gives the first thing that goes wrong.
 * Unless `exact`, replies hold stand-ins for secrets, and it is enough that every request is answered.
 */
export async function checkReplay(
  { protocol: { value: protocol }, gist }: Understanding,
  dialogues: readonly Dialogue[],
  tape: FakeOptions['tape'],
  exact: boolean,
): Promise<string | undefined> {
  const { requests: framing } = (protocol as Protocol & Partial<WireProtocol>).framing ?? {};
  const fake = await startFake(protocol, { tape, timeout: PATIENCE_MS, limits: { journalEntries: 1 } });
  let [answered, failure, wake]: [number, unknown, () => void] = [0, undefined, () => {}];
  fake.observe((event) => {
    if (event.kind === 'answer') answered++;
    if (event.kind === 'error') failure ??= event.error;
    wake();
  });
  const until = async (isDone: () => boolean, what: string): Promise<void> => {
    if (isDone()) return;
    const timer = after(PATIENCE_MS, () => {
      failure ??= new Error(what);
      wake();
    });
    while (!isDone() && !failure) await new Promise<void>((resolve) => (wake = resolve));
    clearTimeout(timer);
    if (failure) throw failure;
  };

  let asked = 0;
  const play = async ({ frames, closedBy }: Dialogue, caller: Caller): Promise<void> => {
    const [requests, replies] = [
      frames.filter(({ from }) => from === 'client'),
      frames.filter(({ from }) => from === 'server'),
    ];
    for (const [at, { from, bytes }] of frames.entries()) {
      if (from === 'server') continue;
      caller.write(bytes);
      asked++;
      if (framing?.endsStream) caller.end();
      const goesOn = frames[at + 1]?.from === 'client' && caller.isStream && exact && asked - answered < 256;
      if (!goesOn) await until(() => answered >= asked, 'a request is not answered');
    }
    const size = replies.reduce((sum, { bytes }) => sum + bytes.length, 0);
    const same = (): boolean =>
      gist
        ? gist(caller.received(), requests) === gist(Buffer.concat(replies.map(({ bytes }) => bytes)), requests)
        : consistsOf(caller.received(), replies);
    if (closedBy === 'server' && caller.isStream) await until(() => caller.ended, 'the fake does not close');
    if (gist) caller.end();
    if (gist) await until(() => caller.ended, 'the fake does not finish its replies');
    else if (exact) await until(() => caller.size >= size || caller.ended, 'replies are missing');
    if ((exact || gist) && !same()) throw new Error('the replies differ from those in the capture');
  };

  try {
    let greeting: readonly Said[] = [];
    for (const dialogue of dialogues) {
      const { frames, opened } = dialogue;
      if (opened)
        greeting = frames.slice(
          0,
          Math.max(
            frames.findIndex(({ from }) => from === 'client'),
            0,
          ),
        );
      const caller = await call(fake, Boolean(framing?.datagrams), () => wake());
      try {
        await play(opened ? dialogue : { ...dialogue, frames: [...greeting, ...frames] }, caller);
      } catch (error) {
        return `on connection ${dialogue.connection}, ${messageOf(error).split('\n')[0]}`;
      } finally {
        caller.destroy();
      }
    }
    return undefined;
  } finally {
    await fake.stop().catch(() => {});
  }
}
