import { argumentChecks } from '../base/check-options.js';
import { tcpTransport } from '../fake-server/connections/framed-transport.js';
import type { CarriedProtocol } from '../fake-server/connections/transport.js';
import type { Backend } from '../fake-server/core/backend.js';
import type { Settings } from '../fake-server/core/options.js';
import type { UpstreamOptions } from '../fake-server/core/tape-options.js';
import { RelayingBackend } from '../proxy/relaying-backend.js';
import type { Source } from '../proxy/source.js';
import { Upstream } from '../proxy/upstream.js';
import { resolveAddress, showAddress } from '../transport/address.js';
import { changedTypes } from './format/definitions.js';
import { readTape } from './format/read-tape.js';
import { invalidTape } from './format/tape.js';
import { checkWritable } from './format/write-tape.js';
import { Recorder } from './record/recorder.js';
import { Replayer } from './replay/replayer.js';
import { resolveTape } from './tape-settings.js';

const SERVE_TIMEOUT = 10_000;
const LOCAL = ['127.0.0.1', 'localhost'];

function resolveUpstream(settings: Settings, protocol: CarriedProtocol): (recorder?: Recorder) => Upstream {
  const checks = argumentChecks('startFake');
  const given = settings.upstream as UpstreamOptions;
  const address = resolveAddress(given, (protocol.transport ?? tcpTransport).schemes, 'upstream', checks);
  // The ctx of another fake has many more members than an address.
  if (typeof given === 'object' && !('url' in given)) checks.keys(given, ['host', 'port', 'path', 'tls', 'timeout']);
  const hosts = [address.host ?? '', settings.host === '0.0.0.0' ? '127.0.0.1' : settings.host];
  const sameHost = hosts[0] === hosts[1] || hosts.every((host) => LOCAL.includes(host));
  if (address.path === undefined ? sameHost && address.port === settings.port : address.path === settings.path) {
    checks.fail(`upstream ${showAddress(address)} is this fake itself`);
  }
  // A little short of the fake's own, so that the error names the upstream and not whoever was waiting for it.
  const usual = settings.timeout === Infinity && !settings.linked ? SERVE_TIMEOUT : Math.floor(settings.timeout * 0.9);
  const timeout = checks.milliseconds('upstream.timeout', given.timeout ?? usual);
  return (recorder) => new Upstream(address, timeout, recorder);
}

/** Decides from the options and the disk whether to pass requests on, record them as well, or replay. */
async function openSource(protocol: CarriedProtocol, settings: Settings): Promise<Source | undefined> {
  const upstream = settings.upstream === undefined ? undefined : resolveUpstream(settings, protocol);
  if (settings.tape === undefined) return upstream?.();
  const options = resolveTape(settings, protocol);
  const { path, mode } = options;
  if (mode === 'auto' || mode === 'replay') {
    const tape = await readTape(path, protocol);
    const mayRecord = mode === 'auto' && upstream !== undefined;
    if (!tape && !mayRecord) {
      const reason = mode === 'replay' ? "the mode is 'replay'" : 'there is no upstream to record';
      throw invalidTape(path, undefined, `does not exist, and ${reason}`);
    }
    const again = tape && mayRecord && options.onChange === 'record' && changedTypes(tape, protocol).length > 0;
    if (tape && !again) return new Replayer(tape, options, protocol);
  }
  if (!upstream) return argumentChecks('startFake').fail(`the tape's mode is '${mode}', which needs an upstream`);
  if (mode === 'live') return upstream();
  await checkWritable(path);
  return upstream(new Recorder(options, settings.linked));
}

export async function openBackend(protocol: CarriedProtocol, settings: Settings): Promise<Backend | undefined> {
  const source = await openSource(protocol, settings);
  return source && new RelayingBackend(source);
}
