import { WirefakeError } from '../../base/wirefake-error.js';
import { reasonLine } from '../field-error.js';
import type { Sighting } from '../framing/frame-reader.js';
import type { LengthPrefixedOptions } from '../framing/length-prefixed.js';
import { Recogniser } from '../recogniser.js';
import { type Candidate, Candidates, type Declared, ofProtocol, type Wanted } from './candidates.js';
import { foreignHint } from './foreign.js';
import type { Mishap } from './neighbour.js';
import { recipeOf } from './recipe.js';
import { attempt, cursorFor, cutAll, proves, reread } from './reread.js';
import { inTime, MOST_BYTES, type Scene } from './scene.js';
import { liesAt } from './sites.js';

const UNREADABLE = /^(FRAME_|MESSAGE_TOO_|BAD_CHECKSUM|BAD_FIELD|UNKNOWN_MESSAGE)/;
const DUMP = /\n {2}([0-9a-f]{4,}( {2}|$)|\(\d+ bytes before)|$/;
const FITS = 'read these bytes';

function* candidatesFor(scene: Scene, mishap: Mishap, error: WirefakeError): Generator<Candidate> {
  const { framing, types } = scene;
  const { messageType: blamed, field = '' } = error;
  const all = new Candidates(scene, mishap);
  yield* ofProtocol(scene, mishap);
  yield* all.ofFraming();
  const start = framing.bare ? mishap.bytes : mishap.body;
  const likely = start ? new Recogniser('', types).possible(start) : [];
  // Of the fields that were read well, only one of another size can have led to the failure.
  const suspect: Wanted = (site, { proof, family = '' }) =>
    site.role !== 'value' || proof === 'firm' || /^end|utf16/.test(family) || liesAt(site, field.split(/[.[]/));
  for (const type of likely) if ((blamed ?? type.$type) === type.$type) yield* all.ofMessage(type, suspect);
  yield* all.otherFramings();
  // Of a message whose constants do not fit, it is those that must be read in another way.
  for (const type of start && !blamed ? types : []) {
    if (!likely.includes(type))
      yield* all.ofMessage(type, ({ role, recipe }) => role === 'tag' || recipe.name === 'field.between');
  }
}

/** A length that is refused at once may be all that has come of its frame. */
function awaitsMore({ framing }: Declared, bytes: Buffer, limit: number): boolean {
  return attempt(() => !framing.read(bytes, cursorFor(Math.min(limit, MOST_BYTES), false))) === true;
}

function search(scene: Scene, mishap: Mishap, error: WirefakeError, limit: number): string | undefined {
  const { bytes, body } = mishap;
  let second: Candidate | undefined;
  for (const candidate of inTime(scene, candidatesFor(scene, mishap, error))) {
    const { declare, proof, where, family } = candidate;
    if (where || proof === 'where') continue;
    if (!declare) return candidate.hint(FITS);
    const declared = attempt(declare);
    if (!declared) continue;
    const sameFrame = body && declared.framing === scene.framing && !scene.framing.bare;
    const bodies = sameFrame ? [body] : cutAll(declared, bytes, limit);
    const decodes = (one: Buffer): boolean => {
      const read = reread(declared.types, one);
      return read !== undefined && proves(proof, read);
    };
    if (bodies?.every(decodes)) return candidate.hint(FITS);
    if (proof !== 'cut' || body || scene.framing.bare) continue;
    const refused = error.field === 'length' && family?.endsWith('endian');
    if (bodies || (refused && awaitsMore(declared, bytes, limit))) second ??= candidate;
  }
  return second?.hint('cut this frame');
}

/** Two mistakes that no change of one field or option mends. */
function aboutTheLength({ framing, types }: Scene, { bytes, body }: Mishap): string | undefined {
  const { name, args = [] } = recipeOf(framing) ?? {};
  if (body?.length === 0 && /lengthPrefixed|delimited/.test(name ?? '')) {
    const wider = name === 'framing.delimited' ? '' : 'The length field may be wider than declared. ';
    return `${wider}If empty frames are keep-alives, give the framing keepAlive: true.`;
  }
  if (!body || name !== 'framing.lengthPrefixed') return undefined;
  const { type } = reread(types, attempt(() => framing.write(body)) ?? bytes) ?? {};
  const { length } = args[0] as LengthPrefixedOptions;
  const again = type?.shape.kind === 'struct' && type.shape.fields.find(({ shape }) => shape === length.codec.shape);
  if (!again || !/len|size|^ll/i.test(again.name)) return undefined;
  return `${type.$type}.${again.name} declares the length again, which the framing has taken out: remove that field.`;
}

function hintFor(scene: Scene, { frame, unread, limit }: Sighting, error: WirefakeError): string | undefined {
  // An error of the framing holds the unread bytes, and one of a message holds its body.
  const body = error.bytes === unread ? undefined : error.bytes;
  const both = frame && unread.length < MOST_BYTES && frame.length < MOST_BYTES && Buffer.concat([frame, unread]);
  const bytes = body ? both || frame || body : unread;
  const foreign = foreignHint(bytes) ?? (body && foreignHint(body));
  if (foreign || bytes.length > MOST_BYTES) return foreign;
  const mishap = { bytes, body };
  const plain = aboutTheLength(scene, mishap);
  if (plain && body?.length) return plain;
  // What is left over may be the end of the frame before, which was cut too early and still decoded.
  return search(scene, mishap, error, limit) ?? plain ?? (!body && both ? leftOver(scene, both, limit) : undefined);
}

function* longerFrames(scene: Scene, bytes: Buffer): Generator<Candidate> {
  const all = new Candidates(scene, { bytes });
  yield* ofProtocol(scene, { bytes });
  yield* all.ofFraming();
  // With no frame, it is a size in the message that has ended it early.
  for (const type of scene.framing.bare ? new Recogniser('', scene.types).possible(bytes) : []) {
    yield* all.ofMessage(type, (_, { proof, last }) => proof !== 'where' && !last);
  }
  yield* all.otherFramings();
}

function leftOver(scene: Scene, bytes: Buffer, limit: number): string | undefined {
  for (const { declare, proof, hint } of inTime(scene, longerFrames(scene, bytes))) {
    const declared = declare && attempt(declare);
    const [body, more] = (declared && cutAll(declared, bytes, limit)) ?? [];
    const read = declared && body && !more && reread(declared.types, body);
    if (read && proves(proof, read)) return hint('read these bytes as the end of the frame before');
  }
  return undefined;
}

/** The error of a frame that cannot be read, with its likely cause if one is found. Any other error stays as it is. */
export function withHint<Thrown>(error: Thrown, scene: Scene, sighting: Sighting): Thrown {
  if (!(error instanceof WirefakeError) || !error.bytes || !UNREADABLE.test(error.code)) return error;
  const hint = error.message.includes('\n  hint: ') ? undefined : attempt(() => hintFor(scene, sighting, error));
  if (!hint) return error;
  const { code, message, messageType, field, offset, bytes, cause } = error;
  const text = message.replace(DUMP, (dump) => `\n  hint: ${reasonLine(hint)}${dump}`);
  return new WirefakeError(code, text, { messageType, field, offset, bytes, cause }) as Thrown;
}

/** The same, for a message that came without its frame. */
export function withHintOnBody<Thrown>(error: Thrown, scene: Scene): Thrown {
  const frame = attempt(() => scene.framing.write((error as WirefakeError).bytes as Buffer));
  return withHint(error, scene, { frame, unread: Buffer.alloc(0), limit: MOST_BYTES });
}
