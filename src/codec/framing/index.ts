import { checked } from './checked.js';
import { custom } from './custom-framing.js';
import { datagram } from './datagram.js';
import { delimited } from './delimited.js';
import { fixed } from './fixed.js';
import { lengthPrefixed } from './length-prefixed.js';
import { untilEnd } from './until-end.js';

/** The ways to tell where one message ends and the next begins. */
export const framing = Object.freeze({ lengthPrefixed, delimited, fixed, untilEnd, datagram, checked, custom });
