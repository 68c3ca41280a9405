import type { FieldCodec } from '../field.js';
import { type Form, formOf, prefixOf } from './form.js';

/** V8 does not optimise a very long function, and structs that share structs multiply. */
const MOST_FORMS = 400;

/** A field's name in source. */
export function quoted(name: string): string {
  return JSON.stringify(name);
}

/**
 * One generated function. Its source holds only our own words, sizes and quoted names: values and functions are bound.
 * Wherever something is amiss it returns undefined or throws, and the general code then finds what.
 */
export class Program {
  readonly #bound = new Map<unknown, string>();
  #variables = 0;
  #forms = 0;

  /** The name by which the source knows a value. */
  bind(value: unknown): string {
    if (!this.#bound.has(value)) this.#bound.set(value, `k${this.#bound.size}`);
    return this.#bound.get(value) as string;
  }

  variable(): string {
    return `v${this.#variables++}`;
  }

  /** The form to compile a method from, or undefined if it is to be called. */
  formOf(method: FieldCodec['read' | 'write']): Form | undefined {
    const form = this.#forms++ < MOST_FORMS ? formOf(method) : undefined;
    return form && 'extent' in form && typeof form.extent === 'object' && !prefixOf(form.extent) ? undefined : form;
  }

  /** The one place where wirefake evaluates a string. */
  finish<Made>(parameters: string, body: string): Made {
    const source = `'use strict'; const [${[...this.#bound.values()]}] = bound;
      return function compiled(${parameters}) { ${body} };`;
    return new Function('bound', source)([...this.#bound.keys()]);
  }
}
