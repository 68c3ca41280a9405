import type { FakeDefinition } from '../../../fake-server/api/define-fake.js';
import type { Log } from './log.js';
import { checkShared, optionsOf, type ServeFlags } from './serve-flags.js';
import { ServedFake } from './served-fake.js';

/** The fakes of one file, kept in step with what it exports. */
export class Fleet {
  #members: ServedFake[] = [];

  constructor(
    private readonly flags: ServeFlags,
    private readonly log: Log,
  ) {}

  get members(): readonly ServedFake[] {
    return this.#members;
  }

  /** Reloads the fakes that run, starts the new ones and stops those that are gone. One that throws stays as it was. */
  async update(definitions: ReadonlyMap<string, FakeDefinition>): Promise<void> {
    checkShared(this.flags, [...definitions.keys()]);
    const gone = this.#members.filter(({ name }) => !definitions.has(name));
    const added = [...definitions].filter(([name]) => !this.#members.some((member) => member.name === name));
    // One name for another is a renaming, which must not cost the application its connections.
    const [renamed, newName] = gone.length === 1 && added.length === 1 ? [gone.pop(), added.pop()?.[0]] : [];
    for (const member of this.#members) {
      const name = member === renamed ? (newName as string) : member.name;
      const definition = definitions.get(name);
      if (!definition) continue;
      await member.load(definition, optionsOf(definition, this.flags));
      member.name = name;
    }
    for (const member of gone) {
      this.#members = this.#members.filter((other) => other !== member);
      this.log.write({ kind: 'note', text: `${member.name} is no longer exported, and stops` }, member);
      await member.close(true);
    }
    this.log.format.fit?.([...definitions].map(([name, { protocol }]) => ({ name, protocol })));
    for (const [name, definition] of added) {
      const member = await ServedFake.start(name, definition, optionsOf(definition, this.flags), this.log);
      this.#members.push(member);
      if (this.flags.watch) member.watchTape();
      member.announce();
    }
  }

  /** Stops them all, and throws the first error only then. `passed` says whether what was recorded may be kept. */
  async close(passed: boolean): Promise<void> {
    const results = await Promise.allSettled(this.#members.map((member) => member.close(passed)));
    for (const result of results) if (result.status === 'rejected') throw result.reason;
  }
}
