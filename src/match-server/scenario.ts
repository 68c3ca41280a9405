/** A named state that expectations and stubs can wait for and move on. It begins as `'start'`. */
export interface Scenario {
  readonly name: string;
  /** Setting it offers the parked requests again. */
  state: string;
}

/** Ties an expectation or stub to a scenario: it answers only in state `from`, and then moves the scenario `to`. */
export interface ScenarioStep {
  name: string;
  from?: string;
  to?: string;
}

/** The states of the scenarios. To look at a state and to move it on is one step, however long a function takes. */
export class Scenarios {
  readonly #states = new Map<string, string>();
  /** For each scenario that a function may be about to move, the request that it is deciding on. */
  readonly #movers = new Map<string, object>();

  constructor(private readonly changed: () => void) {}

  /** Whether any scenario may be about to move. */
  get moving(): boolean {
    return this.#movers.size > 0;
  }

  stateOf(name: string): string {
    return this.#states.get(name) ?? 'start';
  }

  isMoving(name: string): boolean {
    return this.#movers.has(name);
  }

  /** The name of the step's scenario, if the step has to wait for it. */
  undecided(step: ScenarioStep | undefined): string | undefined {
    return step && (step.from ?? step.to) !== undefined && this.isMoving(step.name) ? step.name : undefined;
  }

  allows(step: ScenarioStep | undefined): boolean {
    if (!step) return true;
    return this.undecided(step) === undefined && (step.from === undefined || this.stateOf(step.name) === step.from);
  }

  /** Keeps others out while a function decides on a request, if its answer would change the state. */
  reserve({ name, to }: ScenarioStep, request: object): void {
    if (to !== undefined && to !== this.stateOf(name) && !this.isMoving(name)) this.#movers.set(name, request);
  }

  /** Undoes `reserve`, and tells whether there was anything to undo. */
  release({ name }: ScenarioStep, request: object): boolean {
    return this.#movers.get(name) === request && this.#movers.delete(name);
  }

  /** Makes the move that was reserved for a request, unless the state has been set since. */
  advance(step: ScenarioStep, request: object): void {
    if (this.#movers.get(step.name) === request) this.#set(step.name, step.to as string);
  }

  #set(name: string, state: string): void {
    if (!this.#movers.delete(name) && this.stateOf(name) === state) return;
    this.#states.set(name, state);
    this.changed();
  }

  handle(name: string): Scenario {
    const scenarios = this;
    return {
      name,
      get state() {
        return scenarios.stateOf(name);
      },
      set state(state) {
        scenarios.#set(name, state);
      },
    };
  }

  clear(): void {
    this.#states.clear();
    this.#movers.clear();
  }
}
