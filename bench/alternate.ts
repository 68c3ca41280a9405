/** How long to measure, and against what. */
export interface Plan {
  rounds: number;
  /** The length of one server's turn. */
  ms: number;
  /** Short turns, and no mountebank. */
  quick: boolean;
  /** Another built checkout, which takes part too. */
  beside: string | undefined;
}

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)] ?? Number.NaN;
}

/** Runs the contenders in turn, round after round, so that a slow spell of the machine hits them all alike. */
export async function alternate<Result>(
  rounds: number,
  contenders: readonly (() => Result | Promise<Result>)[],
): Promise<Result[][]> {
  const results = contenders.map((): Result[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, contender] of contenders.entries()) results[index]?.push(await contender());
  }
  return results;
}

export async function millisecondsOf(work: () => unknown): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}
