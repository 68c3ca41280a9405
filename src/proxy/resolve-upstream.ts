import { argumentChecks } from '../base/check-options.js';
import { schemesOf } from '../client/line.js';
import type { Protocol } from '../codec/protocol.js';
import type { Settings } from '../fake-server/core/options.js';
import type { UpstreamOptions } from '../fake-server/core/tape-options.js';
import { resolveAddress, showAddress } from '../transport/address.js';
import type { Witness } from './source.js';
import { Upstream } from './upstream.js';

const SERVE_TIMEOUT = 10_000;
const LOCAL = ['127.0.0.1', 'localhost'];

/** Checks the option `upstream`, and gives the way to make it, with or without a recorder. */
export function resolveUpstream(settings: Settings, protocol: Protocol): (recorder?: Witness) => Upstream {
  const checks = argumentChecks('startFake');
  const given = settings.upstream as UpstreamOptions;
  const address = resolveAddress(given, schemesOf(protocol), 'upstream', checks, ['timeout']);
  const hosts = [address.host ?? '', settings.host === '0.0.0.0' ? '127.0.0.1' : settings.host];
  const sameHost = hosts[0] === hosts[1] || hosts.every((host) => LOCAL.includes(host));
  if (address.path === undefined ? sameHost && address.port === settings.port : address.path === settings.path) {
    checks.fail(`upstream ${showAddress(address)} is this fake itself`);
  }
  // A little short of the fake's own, so that the error names the upstream and not whoever was waiting for it.
  const usual = settings.timeout === Infinity && !settings.linked ? SERVE_TIMEOUT : Math.floor(settings.timeout * 0.9);
  const timeout = checks.milliseconds('upstream.timeout', given.timeout ?? usual);
  return (recorder) =>
    new Upstream({ address, timeout, frameBytes: settings.limits.frameBytes, strict: settings.linked }, recorder);
}
