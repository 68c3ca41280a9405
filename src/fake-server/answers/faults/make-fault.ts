import type { Answer, Fault } from '../../../match-server/answer.js';
import type { PlannedFault, Step } from '../../../session/steps.js';

/** The replies inside an answer, however deep. */
export type RepliesIn<Given> = Given extends { $type: string }
  ? Given
  : Given extends Fault<infer Reply>
    ? Reply
    : Given extends readonly (infer Part)[]
      ? Answer extends Part
        ? never
        : RepliesIn<Part>
      : never;

/** The settings are enumerable and the workings are not, so that a fault prints and compares as plain data. */
export function makeFault<Reply>(
  settings: { $fault: string; answer?: Answer | undefined } & Record<string, unknown>,
  {
    onBytes = false,
    transport,
    plan,
  }: Partial<Pick<PlannedFault, 'onBytes' | 'transport'>> & Pick<PlannedFault, 'plan'>,
): Fault<Reply> {
  const given = Object.fromEntries(Object.entries(settings).filter(([, value]) => value !== undefined));
  return Object.defineProperties(given, {
    onBytes: { value: onBytes },
    transport: { value: transport },
    plan: { value: plan },
  }) as unknown as Fault<Reply>;
}

export function sizeOf(steps: readonly Step[]): number {
  return steps.reduce((sum, step) => sum + (step.kind === 'write' ? step.bytes.length : 0), 0);
}
