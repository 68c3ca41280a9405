import { beStub, defineFake } from '../../../index.js';
import { acksFor, Hl7Message, hl7Mllp } from '../../../protocols/hl7/index.js';

/** A receiver that accepts every message, with the acknowledgements that it asks for. */
export const hl7 = defineFake(hl7Mllp, (ctx) => beStub(ctx, Hl7Message, (request) => acksFor(request)));
