/// <reference types="node" preserve="true" />
/// <reference lib="esnext.disposable" preserve="true" />

import type { ConnectOptions, Peer } from './client/peer.js';
import type { Protocol } from './codec/protocol.js';
import { makeStartFake, type StartFake } from './fake-server/api/start-fake.js';
import { makeWithFake, type WithFake } from './fake-server/api/with-fake.js';

export type { Message } from './base/message-value.js';
export { type ErrorCode, WirefakeError } from './base/wirefake-error.js';
export type { Peer } from './client/peer.js';
export { type Factory, factory } from './codec/factory.js';
export type { Field } from './codec/field.js';
export { FieldError } from './codec/field-error.js';
export type { HiddenField } from './codec/fields/constant.js';
export { field } from './codec/fields/index.js';
export type { Framing } from './codec/framing/framing.js';
export { framing } from './codec/framing/index.js';
export type { Neighbours } from './codec/hints/neighbour.js';
export { message } from './codec/message.js';
export type { MessageReader } from './codec/message-reader.js';
export type { DraftOf, MessageOf, MessageType, ReplyOf, RequestType } from './codec/message-type.js';
export { defineProtocol, type Protocol, type WireProtocol } from './codec/protocol.js';
export type { Encoding } from './codec/text/charset.js';
export { fault } from './fake-server/answers/faults/index.js';
export type { Fake, Scope, TakenRequest } from './fake-server/api/context-types.js';
export { defineFake, type FakeDefinition } from './fake-server/api/define-fake.js';
export { beExpect, beStub, implement, type Match, type Stub } from './fake-server/api/expectations.js';
export type { Connection } from './fake-server/connections/connection.js';
export type { FakeEvent } from './fake-server/core/observers.js';
export type { FakeOptions } from './fake-server/core/options.js';
export { type Answer, type Fault, type NoReply, noReply } from './match-server/answer.js';
export type { Scenario } from './match-server/scenario.js';
export { cycle, sequence, type Turns } from './match-server/sequence.js';
export type { Where } from './match-server/where.js';
export type { ClientTls } from './transport/address.js';

// What only some tests use is loaded when it is first needed.

/** Starts a fake on 127.0.0.1 and a free port, unless told otherwise. End it with `ctx.stop()` or `await using`. */
export const startFake: StartFake = makeStartFake(async (protocol, settings) =>
  (await import('./tape/open-backend.js')).openBackend(protocol, settings),
);

/** Starts a fake, runs `body`, then stops and verifies. It rejects as soon as the fake fails. */
export const withFake: WithFake = makeWithFake(startFake);

/** Plays the asking side against an application that listens. End it with `peer.close()` or `await using`. */
export async function connect<Spoken extends Protocol>(
  protocol: Spoken,
  address: ConnectOptions | string,
): Promise<Peer<Spoken>> {
  return (await (await import('./client/connect.js')).connectPeer(protocol, address)) as Peer<Spoken>;
}
