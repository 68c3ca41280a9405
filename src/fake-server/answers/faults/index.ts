import { close, delay, hang, reset } from './connection-faults.js';
import { corrupt } from './corrupt.js';
import { raw } from './raw.js';
import { trickle } from './trickle.js';
import { truncate } from './truncate.js';

/** Answers that misbehave on purpose. They nest, and they can follow each other in an array. */
export const fault = Object.freeze({ reset, close, hang, raw, delay, truncate, trickle, corrupt });
