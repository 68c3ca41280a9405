import { argumentChecks } from '../../base/check-options.js';
import { printable } from '../../base/show.js';
import { messageOf, WirefakeError } from '../../base/wirefake-error.js';
import { schemesOf } from '../../client/line.js';
import type { WireProtocol } from '../../codec/protocol.js';
import { type Address, resolveAddress, showAddress } from '../../transport/address.js';
import { dial } from '../../transport/dial.js';
import type { Parts } from '../core/parts.js';
import type { Link } from './link.js';

type Dialler = Pick<Parts, 'spoken' | 'waits' | 'links' | 'listener' | 'inFlight'>;

/** Opens a connection to an application that listens, and has the fake serve it. */
export async function dialOut(given: (Address & { timeout?: number }) | string, fake: Dialler): Promise<Link> {
  const { protocol } = fake.spoken;
  const checks = argumentChecks('ctx.dial');
  const address = resolveAddress(given, schemesOf(protocol), 'the address', checks, ['timeout']);
  const { timeout } = given as { timeout?: number };
  if (timeout !== undefined) checks.milliseconds('timeout', timeout);
  const { framing, startsTls } = protocol as Partial<WireProtocol>;
  if (startsTls && address.tls) checks.fail(`${protocol.name} starts in plain text, and the fake then serves TLS`);
  const abort = new AbortController();
  const setting = {
    signal: abort.signal,
    inFlight: fake.inFlight,
    datagrams: framing?.requests.datagrams,
    handshake: startsTls ? fake.listener.handshake : undefined,
  };
  const cannot = (reason: string, cause?: unknown): WirefakeError =>
    new WirefakeError('CANNOT_DIAL', `Cannot dial ${showAddress(address)}: ${printable(reason)}`, { cause });
  const wait = fake.waits.until<Link>(`${showAddress(address)} to accept a connection`, timeout, (done, fail) => {
    dial(address, setting).then(
      (channel) => {
        const link = abort.signal.aborted ? undefined : fake.links.accept(channel);
        if (link) done(link);
        else fail(cannot('too many connections are open (limits.connections)'));
      },
      (cause) => fail(cannot(messageOf(cause) || cause.code, cause)),
    );
  });
  wait.catch(() => abort.abort());
  return wait;
}
