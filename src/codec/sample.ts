import { LAZY, type Shape, visibleFields } from './shape.js';

/** Whether a value of this shape can stop short of the recursive shapes that it is already inside. */
function canEnd(shape: Shape, inside: readonly Shape[]): boolean {
  const target = shape[LAZY]?.();
  if (target) return !inside.includes(target) && canEnd(target, [...inside, target]);
  if (shape.kind === 'array') return !shape.length || canEnd(shape.item, inside);
  if (shape.kind === 'struct' && shape.choice) return plainestCase(shape, inside) !== undefined;
  return visibleFields(shape).every((field) => field.presence !== 'required' || canEnd(field.shape, inside));
}

function plainestCase(shape: Shape, inside: readonly Shape[]): { name: string; shape?: Shape } | undefined {
  const [kind, ...cases] = visibleFields(shape);
  return (kind?.shape.kind === 'enum' ? kind.shape.names : [])
    .map((name): { name: string; shape?: Shape } => cases.find((one) => one.name === name) ?? { name })
    .find((one) => !one.shape || canEnd(one.shape, [...inside, shape]));
}

/** The plainest value of a shape, as a start for a person to edit. What may be left out is left out. */
export function sampleOf(shape: Shape): unknown {
  return sample(shape, []);
}

function sample(shape: Shape, inside: readonly Shape[]): unknown {
  switch (shape.kind) {
    case 'integer':
    case 'float':
      return 0;
    case 'bigint':
      return 0n;
    case 'bool':
      return false;
    case 'text':
      return ' '.repeat(shape.length ?? 0);
    case 'decimal':
      return (0).toFixed(Math.min(shape.scale, 100));
    case 'bytes':
      return Buffer.alloc(shape.length ?? 0);
    case 'enum':
      return shape.names[0];
    case 'array':
      return Array.from({ length: shape.length ?? 0 }, () => sample(shape.item, inside));
    case 'struct': {
      const chosen = shape.choice && plainestCase(shape, inside);
      if (chosen) return { kind: chosen.name, ...(chosen.shape && { [chosen.name]: sample(chosen.shape, inside) }) };
      const needed = visibleFields(shape).filter(({ presence }) => presence === 'required');
      return Object.fromEntries(needed.map((field) => [field.name, sample(field.shape, inside)]));
    }
    case 'unknown': {
      const target = shape[LAZY]?.();
      if (target && !inside.includes(target)) return sample(target, [...inside, target]);
      return shape.nullable ? null : undefined;
    }
  }
}
