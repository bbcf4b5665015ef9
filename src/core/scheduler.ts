/**
 * The one scheduler. Routines run side by side, each until it makes a request. Their driver answers like requests
 * together, so each instance keeps its own control flow, and a batch shares its products and its calls of a function.
 */
import { end } from './task.js';

export type Coroutine<Request, Outcome = void> = Generator<Request | Call, Outcome, unknown>;

/** Asks for a routine to be run to its end. */
export class Call {
  constructor(readonly routine: Coroutine<unknown, unknown>) {}
}

/** As `yield* routine`, but its requests bypass the callers. Through `yield*`, each one resumes every caller in turn. */
export function* call<Request, Outcome>(routine: Coroutine<Request, Outcome>): Coroutine<Request, Outcome> {
  return (yield new Call(routine)) as Outcome;
}

export class Scheduler<Request, Outcome = void> {
  /** What each routine waits for. Undefined before its start, and after its end. */
  readonly requests: (Request | undefined)[];
  readonly outcomes: (Outcome | undefined)[];
  /** Each routine, and then those that it has called. */
  private readonly stacks: Coroutine<unknown, unknown>[][];

  constructor(routines: readonly (Coroutine<Request, Outcome> | undefined)[]) {
    this.stacks = routines.map((routine) => (routine ? [routine] : []));
    [this.requests, this.outcomes] = [routines.map(() => undefined), routines.map(() => undefined)];
  }

  /** How many routines have yet to end. */
  get running(): number {
    return this.stacks.reduce((count, { length }) => count + Number(length > 0), 0);
  }

  /** Takes every routine to its first request. */
  start(): this {
    this.stacks.forEach((_, k) => this.resume(k));
    return this;
  }

  /** The routines whose requests are of a kind, with those requests. */
  waiting<Kind extends Request>(isOfKind: (request: Request) => request is Kind): [number, Kind][] {
    const found: [number, Kind][] = [];
    this.requests.forEach((request, k) => request !== undefined && isOfKind(request) && found.push([k, request]));
    return found;
  }

  /** Takes a routine to its next request. With `throw`, the answer is an error. */
  resume(k: number, answer?: unknown, how: 'next' | 'throw' = 'next'): Request | undefined {
    for (const stack = this.stacks[k]; stack.length > 0; how = 'next') {
      const { done, value } = stack[stack.length - 1][how](answer);
      if (done) {
        stack.pop();
        answer = value;
        if (stack.length === 0) this.outcomes[k] = value as Outcome;
      } else if (value instanceof Call) stack.push(value.routine);
      else return (this.requests[k] = value as Request);
    }
    return (this.requests[k] = undefined);
  }

  /** Ends a routine where it stands. */
  drop(k: number): void {
    this.requests[k] = undefined;
    for (let routine; (routine = this.stacks[k].pop());) end(routine);
  }

  dropAll(): void {
    this.stacks.forEach((_, k) => this.drop(k));
  }
}
