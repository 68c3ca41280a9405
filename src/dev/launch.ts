import type { Protocol } from '../codec/protocol.js';
import type { FakeDefinition } from '../fake-server/api/define-fake.js';
import { launchWith } from '../fake-server/api/start-fake.js';
import type { FakeOptions } from '../fake-server/core/options.js';
import type { RunningFake } from '../fake-server/core/running-fake.js';
import { openBackend } from '../tape/open-backend.js';

/** Starts a fake and gives its inside, for the command and the inspector. */
export function launch(source: Protocol | FakeDefinition, options: FakeOptions, linked: boolean): Promise<RunningFake> {
  return launchWith(openBackend, source, options, linked);
}
