import { withArity } from '../with-arity.js';
import { checked } from './checked.js';
import { custom } from './custom-framing.js';
import { datagram } from './datagram.js';
import { delimited } from './delimited.js';
import { fixed } from './fixed.js';
import { lengthPrefixed } from './length-prefixed.js';
import { rdw } from './rdw.js';
import { selfDelimiting } from './self-delimiting.js';
import { untilEnd } from './until-end.js';

/** The ways to tell where one message ends and the next begins. */
export const framing = Object.freeze(
  withArity(
    'framing',
    { lengthPrefixed, delimited, fixed, rdw, untilEnd, selfDelimiting, datagram, checked, custom },
    {
      lengthPrefixed: 1,
      rdw: 0,
      delimited: 1,
      fixed: 1,
      untilEnd: 0,
      selfDelimiting: 0,
      datagram: 1,
      checked: 2,
      custom: 1,
    },
  ),
);
