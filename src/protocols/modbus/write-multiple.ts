import { type Field, FieldError, field } from 'wirefake';
import type { Mark } from '../mark.js';
import { FUNCTION_AT, headerPlaces, requestHeader } from './header.js';
import { flags, words } from './values.js';
import { whereOf } from './where-of.js';

interface Head {
  transactionId: number;
  unitId: number;
  address: number;
}

export interface WriteMultiple<Code, Item> extends Head {
  functionCode: Code;
  count: number;
  values: Item[];
}

export interface WriteMultipleInput<Code, Item> extends Head {
  functionCode?: Code;
  /** Default: the number of values. */
  count?: number;
  values: readonly Item[];
}

interface Definition<Code, Item> extends ReturnType<typeof whereOf> {
  decode(body: Buffer, mark: Mark): WriteMultiple<Code, Item> | undefined;
  encode(fields: WriteMultipleInput<Code, Item>): Buffer;
  echo: string[];
  stateless: true;
}

/** Where each field lies in the body of a frame. */
const places = [...headerPlaces, ['address', 6, 2], ['count', 8, 2]] as const;
const COUNT_AT = 8;
const VALUES_AT = 10;

/** Functions 15 and 16 state their size twice, as a count of values and of bytes, and the two must agree. */
export function writeMultiple<Code extends number, Item>(
  code: Code,
  values: Field<Item[], readonly Item[]>,
  bitsEach: number,
): Definition<Code, Item> {
  const head = { ...requestHeader<number>(code), address: field.u16be, count: field.u16be };
  const layout = field.struct({ ...head, values: values as Field });
  const { protocolId: _, opcode: __, ...visible } = head;
  const mismatch = (reason: string): FieldError => new FieldError(reason, { field: 'count', offset: COUNT_AT });
  return {
    echo: ['transactionId'],
    stateless: true,
    ...whereOf({ ...visible, values: bitsEach === 1 ? flags : words }),
    decode(body, mark) {
      if (body[FUNCTION_AT] !== code) return undefined;
      const { value, end } = layout.decode(body);
      const request = value as WriteMultiple<Code, Item>;
      const [needed, stated] = [Math.ceil((request.count * bitsEach) / 8), body[VALUES_AT]];
      if (needed !== stated) throw mismatch(`${request.count} needs a byte count of ${needed}, got ${stated}`);
      if (end < body.length) {
        throw new FieldError(`the byte count is ${stated}, but ${body.length - VALUES_AT - 1} bytes follow it`, {
          code: 'MESSAGE_TOO_LONG',
          field: 'values',
          offset: end,
        });
      }
      for (const [name, offset, size] of places) mark(name, offset, size);
      mark('values', VALUES_AT, end - VALUES_AT);
      request.values.length = request.count;
      return request;
    },
    encode(fields) {
      const length = fields.values?.length ?? 0;
      const { count = length } = fields;
      const body = layout.encode({ ...fields, count });
      if (count !== length) throw mismatch(`is ${count}, but the number of values is ${length}`);
      return body;
    },
  };
}
