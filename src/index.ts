/// <reference types="node" preserve="true" />
/// <reference lib="esnext.disposable" preserve="true" />

export type { Message } from './base/message-value.js';
export { type ErrorCode, WirefakeError } from './base/wirefake-error.js';
export { type Factory, factory } from './codec/factory.js';
export type { Field } from './codec/field.js';
export { FieldError } from './codec/field-error.js';
export type { HiddenField } from './codec/fields/constant.js';
export { field } from './codec/fields/index.js';
export type { Framing } from './codec/framing/framing.js';
export { framing } from './codec/framing/index.js';
export { message } from './codec/message.js';
export type { MessageReader } from './codec/message-reader.js';
export type { MessageOf, MessageType, ReplyOf, RequestType } from './codec/message-type.js';
export { defineProtocol, type Protocol, type WireProtocol } from './codec/protocol.js';
export type { Encoding } from './codec/text/charset.js';
export { fault } from './fake-server/answers/faults/index.js';
export type { ClientTls, Fake, Scope, TakenRequest } from './fake-server/api/context-types.js';
export { defineFake, type FakeDefinition } from './fake-server/api/define-fake.js';
export { beExpect, beStub, implement, type Match, type Stub } from './fake-server/api/expectations.js';
export { startFake } from './fake-server/api/start-fake.js';
export { withFake } from './fake-server/api/with-fake.js';
export type { Connection } from './fake-server/connections/connection.js';
export type { FakeEvent } from './fake-server/core/observers.js';
export type { FakeOptions } from './fake-server/core/options.js';
export { type Answer, type Fault, type NoReply, noReply } from './match-server/answer.js';
export type { Scenario } from './match-server/scenario.js';
export { cycle, sequence, type Turns } from './match-server/sequence.js';
export type { Where } from './match-server/where.js';
