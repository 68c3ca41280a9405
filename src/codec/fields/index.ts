import { withArity } from '../with-arity.js';
import { array } from './array.js';
import { between } from './between.js';
import { binary } from './binary.js';
import { bits } from './bits.js';
import { bytes } from './bytes.js';
import { checksum } from './checksum.js';
import { choice } from './choice.js';
import { constant } from './constant.js';
import { counter } from './counter.js';
import { custom } from './custom-field.js';
import { bcd, digits } from './digits.js';
import { echo } from './echo.js';
import { enumeration } from './enumeration.js';
import { filler } from './filler.js';
import { hexFloat32, hexFloat64 } from './hex-float.js';
import { lazy } from './lazy.js';
import { map } from './map.js';
import { numbers } from './numbers.js';
import { optional, when } from './optional.js';
import { packed } from './packed.js';
import { initial } from './record/initial.js';
import { overlay } from './record/overlay.js';
import { record } from './record/record.js';
import { table } from './record/table.js';
import { sized } from './sized.js';
import { struct } from './struct.js';
import { tagged } from './tagged.js';
import { cstring, text } from './text.js';
import { berLength, integer, varint } from './variable-numbers.js';
import { zoned } from './zoned.js';

const kinds = {
  ...numbers,
  varint,
  berLength,
  integer,
  digits,
  bcd,
  packed,
  zoned,
  binary,
  hexFloat32,
  hexFloat64,
  record,
  table,
  overlay,
  initial,
  text,
  cstring,
  bytes,
  bits,
  enum: enumeration,
  array,
  struct,
  sized,
  between,
  choice,
  tagged,
  lazy,
  optional,
  when,
  constant,
  filler,
  echo,
  counter,
  checksum,
  map,
  custom,
};

/** The kinds of field that a message is declared with. */
export const field = Object.freeze(
  withArity('field', kinds, {
    ...{ bcd: 1, packed: 1, zoned: 1, cstring: 1, bytes: 1, struct: 1, lazy: 1, optional: 1, custom: 1 },
    ...{ integer: 2, digits: 2, text: 2, bits: 2, sized: 2, when: 2, filler: 2, echo: 2, counter: 2, map: 2 },
    ...{ binary: 1, record: 1, overlay: 1, table: 2, initial: 2 },
    ...{ enum: 3, array: 3, between: 3, choice: 3, tagged: 3, constant: 3, checksum: 3 },
  }),
);
