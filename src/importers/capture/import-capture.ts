import { createReadStream, existsSync } from 'node:fs';
import path from 'node:path';
import { argumentChecks } from '../../base/check-options.js';
import { count } from '../../base/show.js';
import { FieldNames } from '../../tape/redact/field-names.js';
import { cannotImport, type Imported, type ImportJob } from '../importer.js';
import { sentBy } from './dialogue.js';
import { readPackets } from './files/read-packets.js';
import { readyMade } from './known/ready-made.js';
import { type MadeTape, makeTape } from './make-tape.js';
import type { Kind } from './messages/kind.js';
import { ownProtocol } from './own-protocol.js';
import { chooseService, NoService, type Service } from './streams/choose-service.js';
import { Traffic, type Wanted } from './streams/traffic.js';
import { asChosen, type Chosen, fromTheBytes } from './understand.js';
import { MOST_MESSAGES, type Understanding } from './understanding.js';
import { writeSource } from './write-source.js';

export interface CaptureFlags {
  readonly port?: Wanted;
  readonly protocol?: string;
  readonly redact?: readonly string[];
  readonly ignore?: readonly string[];
}

const CHUNK = 1024 * 1024;
const LISTED_TYPES = 20;

/** Several files are one capture, as those of `tcpdump -C` are. */
async function readService(inputs: readonly string[], wanted: Wanted | undefined): Promise<Service> {
  const traffic = new Traffic(wanted);
  const damage: string[] = [];
  for (const file of inputs) {
    const fault = await readPackets(createReadStream(file, { highWaterMark: CHUNK }), (packet) => traffic.add(packet));
    if (fault) damage.push(`${file} ${fault}.`);
  }
  return chooseService(traffic, damage);
}

async function chosenBy({
  flags: { protocol: label },
  load,
  out,
}: ImportJob<CaptureFlags>): Promise<Chosen | undefined> {
  if (label === undefined) return undefined;
  if (readyMade.has(label) && !existsSync(label)) return { label };
  if (path.resolve(label) === path.resolve(out))
    argumentChecks('import').fail(`${out} holds the protocol; give --out another name`);
  return { label, ...ownProtocol(await load(label), label, out) };
}

function tally(frames: readonly { message: { $type: string } }[]): string {
  const counts = new Map<string, number>();
  for (const { message } of frames) counts.set(message.$type, (counts.get(message.$type) ?? 0) + 1);
  const listed = [...counts].slice(0, LISTED_TYPES).map(([name, amount]) => `${name} (${amount})`);
  return listed.join(', ') + (counts.size > LISTED_TYPES ? ` and ${counts.size - LISTED_TYPES} more` : '');
}

function findings(
  service: Service,
  { origin, framing, runnersUp = [], dialogues, notes = [] }: Understanding,
  made: MadeTape,
): string[] {
  const answers = sentBy('server', dialogues);
  const rows: [string, string | undefined][] = [
    ['Services', service.all],
    ['Imported', `${service.port}/${service.transport}, ${count(service.connections, 'connection')}`],
    ['Protocol', origin],
    ['Framing', framing ?? 'none'],
    ...runnersUp.map((words, at): [string, string] => [at ? '' : 'Runners-up', words]),
    ['Requests', tally(sentBy('client', dialogues))],
    ['Replies', tally(answers.filter(({ request }) => request))],
    ['Pushes', tally(answers.filter(({ request }) => !request))],
    ['Ignored', made.ignore.join(', ')],
    ['Checked', `the fake replays ${count(made.requests, 'request')} as captured`],
  ];
  return [...rows.flatMap(([name, text]) => (text ? [`${name.padEnd(11)} ${text}`] : [])), ...notes];
}

async function importService(
  service: Service,
  chosen: Chosen | undefined,
  { inputs, out, flags }: ImportJob<CaptureFlags>,
): Promise<Imported> {
  const name = path.basename(out).replace(/\.[cm]?ts$/, '');
  const secret = new FieldNames(flags.redact ?? []);
  const redacts = ({ label, layout }: Kind): boolean =>
    (layout instanceof RegExp ? ['lead', 'password', 'tail'] : Object.keys(layout)).some((key) =>
      secret.has([`Request${label}`, key]),
    );
  let failure: string | undefined;
  for (const understanding of chosen ? asChosen(service, chosen) : fromTheBytes(service, name || 'capture', redacts)) {
    const made = await makeTape(understanding, flags);
    if (typeof made === 'string') {
      failure ??= made;
      continue;
    }
    const { framing, dialogues, runnersUp = [] } = understanding;
    const isFull = understanding.full || dialogues.reduce((sum, { frames }) => sum + frames.length, 0) > MOST_MESSAGES;
    const warnings = [
      ...service.warnings,
      ...(failure ? [`A better reading was given up: ${failure}.`] : []),
      ...(understanding.warnings ?? []),
      ...(isFull ? ['There are too many messages, and only the first are used. Pick a part with editcap.'] : []),
      ...made.warnings,
    ];
    const tape = { ...made, name: `${name}.tape.jsonl` };
    const about = `Imported from ${inputs.map((file) => path.basename(file)).join(', ')}, port ${service.port}. This file is yours to change.`;
    const report = { port: service.port, framing, requests: sentBy('client', dialogues).length, warnings, runnersUp };
    return {
      source: writeSource(understanding, about, tape),
      files: [tape],
      report,
      lines: findings(service, understanding, made),
    };
  }
  throw new NoService(
    `its fake would not replay it: ${failure ?? 'it has no whole message'}. ${service.warnings.join(' ')}`,
  );
}

/** A fake that replays one service of some captures. */
export async function importCapture(job: ImportJob<CaptureFlags>): Promise<Imported> {
  const place = job.inputs.join(', ');
  const chosen = await chosenBy(job);
  try {
    return await importService(await readService(job.inputs, job.flags.port), chosen, job);
  } catch (error) {
    if (!(error instanceof NoService)) throw error;
    if (error.isChoice) argumentChecks('import').fail(`${place}: ${error.message}`);
    throw cannotImport(place, error.message.trim());
  }
}
