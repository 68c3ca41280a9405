import fc from 'fast-check';
import { field } from 'wirefake';

const pair = (one, value) => ({ field: one, value });

export const scaled = fc
  .tuple(fc.integer({ min: 1, max: 8 }), fc.boolean(), fc.constantFrom('be', 'le'))
  .map(([size, signed, order]) => {
    const units = fc.bigInt(0n, 2n ** BigInt(size * 8 - 1) - 1n);
    return pair(
      field.binary({ size, signed, order, scale: 1 }),
      units.map((one) => `${signed && one % 2n ? '-' : ''}${one / 10n}.${one % 10n}`),
    );
  });

/** Numbers that three or seven bytes of hexadecimal fraction hold exactly. */
export const hexFloats = fc.constantFrom(
  pair(
    field.hexFloat32,
    fc
      .tuple(fc.integer({ min: -0xffffff, max: 0xffffff }), fc.integer({ min: -50, max: 50 }))
      .map(([units, power]) => units * 16 ** power),
  ),
  pair(
    field.hexFloat64,
    fc.tuple(fc.maxSafeInteger(), fc.integer({ min: -200, max: 190 })).map(([units, power]) => units * 2 ** power),
  ),
);
