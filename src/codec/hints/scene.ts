import { now } from '../../base/clock.js';
import type { Framing } from '../framing/framing.js';
import type { AnyMessageType } from '../message-type.js';
import type { Neighbours } from './neighbour.js';

/** Milliseconds of processor time: for one search, and for all the searches of a scene within `PERIOD`. */
const FOR_ONE = 500;
const FOR_ALL = 2000;
const PERIOD = 5000;

/** A frame beyond this gets no search, since one reading of it could use up the time. */
export const MOST_BYTES = 256 * 1024;

/** What is declared for one direction of one phase. */
export interface Scene {
  readonly direction: 'requests' | 'replies';
  /** As it was given, before it was told of the messages. */
  readonly framing: Framing;
  readonly types: readonly AnyMessageType[];
  /** Those of the protocol. */
  readonly neighbours: Neighbours | undefined;
  spent?: { ms: number; since: number };
}

function processorTime(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/** The items, for as long as there is time. A flood of failures goes without hints, and does not stall the fake. */
export function* inTime<Item>(scene: Scene, items: Iterable<Item>): Generator<Item> {
  if (!scene.spent || Math.abs(now() - scene.spent.since) > PERIOD) scene.spent = { ms: 0, since: now() };
  const { spent } = scene;
  const allowed = Math.min(FOR_ONE, FOR_ALL - spent.ms);
  if (allowed <= 0) return;
  const [began, onTheClock] = [processorTime(), now()];
  try {
    for (const item of items) {
      yield item;
      // The clock is far cheaper to ask. It alone would cut a search short on a busy machine.
      if (now() - onTheClock > allowed && processorTime() - began > allowed) return;
    }
  } catch {
    // Whatever goes wrong in a search must not hide the failure that it is about.
  } finally {
    spent.ms += processorTime() - began;
  }
}
