import assert from 'node:assert/strict';
import { once } from 'node:events';
import net from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { beExpect, beStub, withFake } from 'wirefake';
import { GetCapability } from '../examples/legacy/protocol.js';
import { launch } from '../src/dev/launch.js';
import { abuse } from './abuse.js';
import { allow, capabilityProtocol } from './capability-protocol.js';
import { Child } from './child.js';
import { checkedExchange, replyFor, requestFor } from './exchange.js';
import { largeTapes } from './large-tapes.js';
import type { Loaded } from './load-process.js';
import { soakMemory } from './memory.js';

// `npm run soak` runs this under a heap of 256 MB.

const USERS = 1000;
const UNKNOWN_USER = 1_000_000;
const persistent = capabilityProtocol(false);

function heapMB(): number {
  assert.ok(globalThis.gc, 'run with --expose-gc');
  globalThis.gc();
  const { heapUsed, external } = process.memoryUsage();
  return (heapUsed + external) / 2 ** 20;
}

async function handles(): Promise<string[]> {
  for (let turn = 0; turn < 3; turn++) await nextTurn();
  return process.getActiveResourcesInfo().filter((kind) => /TCP|Timeout/.test(kind));
}

const loader = new Child('load-process.ts', []);
await loader.ask();

await withFake(persistent, async (ctx) => {
  beStub(ctx, GetCapability, allow);
  const heaps: number[] = [];
  for (let part = 0; part < 5; part++) {
    await loader.ask({ port: ctx.port, connections: 16, depth: 8, users: USERS, requests: 200_000 });
    heaps.push(heapMB());
  }
  assert.equal(ctx.count(), 1_000_000);
  console.log(`1,000,000 requests; heap after each 200,000: ${heaps.map((mb) => mb.toFixed(1)).join(', ')} MB`);
  assert.ok(Math.max(...heaps) - Math.min(...heaps) < 5, 'the heap is not flat');
});

await withFake(persistent, { timeout: 120_000 }, async (ctx) => {
  const ids = Array.from({ length: 5000 }, (_, userId) => userId);
  const replies: Promise<Buffer[]>[] = [];
  for (const userId of ids) {
    const socket = net.connect(ctx);
    socket.write(requestFor(userId));
    replies.push(once(socket, 'data'));
    await ctx.nextConnection();
  }
  assert.equal(ctx.connections.length, ids.length);
  const heap = heapMB();
  for (const userId of ids) beExpect(ctx, GetCapability, allow, { where: { userId } });
  assert.deepEqual((await Promise.all(replies)).flat(), ids.map(replyFor));
  console.log(`5,000 connections at once, each with its own reply; heap ${heap.toFixed(1)} MB, clients included`);
});

{
  const protocol = capabilityProtocol(true);
  const heaps: number[] = [];
  for (let cycle = 1; cycle <= 10_000; cycle++) {
    await withFake(protocol, (ctx) => {
      beExpect(ctx, GetCapability, allow);
      return checkedExchange(ctx.port, cycle);
    });
    if (cycle % 2500 === 0) heaps.push(heapMB());
  }
  assert.deepEqual(await handles(), []);
  console.log(
    `10,000 starts and stops, no handle left; heap after each 2,500: ${heaps.map((mb) => mb.toFixed(1)).join(', ')} MB`,
  );
  assert.ok(Math.max(...heaps) - Math.min(...heaps) < 5, 'the heap is not flat');
}

{
  // As `wirefake serve` starts it, but in this process, so that what it holds can be counted.
  const fake = await launch(persistent, {}, false);
  const ctx = fake.context();
  beStub(
    ctx,
    GetCapability,
    (request) => 'userId' in request && Number(request.userId) < UNKNOWN_USER && allow(request as never),
  );
  const { port } = ctx;
  let abusing = true;
  let healthy = 0;
  const abusers = abuse(port, 20_000, 1, UNKNOWN_USER).finally(() => {
    abusing = false;
  });
  for (let round = 0; abusing; round++) {
    const { replies, stalled } = await loader.ask<Loaded>({
      port,
      connections: 8,
      depth: round % 2,
      users: USERS,
      ms: 500,
    });
    assert.ok(!stalled, 'a healthy client got no reply');
    healthy += replies;
  }
  await abusers;
  await handles();
  const [parked, open] = [ctx.parked().length, ctx.connections.length];
  console.log(
    `20,000 abusive connections beside ${healthy} right replies; left: ${parked} parked, ${open} sockets, heap ${heapMB().toFixed(1)} MB`,
  );
  assert.ok(parked <= 100 && open <= 100, 'clients that have gone are piling up');
  await fake.close(true);
}

await soakMemory();

await loader.stop();
await largeTapes();
assert.deepEqual(await handles(), []);
