/**
 * Work that can be paused. A task yields the number of steps it has just taken (0 in the middle of a long step), or
 * a promise to wait for. Whoever drives it may end it at any yield, so clean-up belongs in `finally`.
 */
export type Task<Outcome = void> = Generator<Pause, Outcome, unknown>;
export type Pause = number | Promise<unknown>;

/** The task's form of `await`: `const value = yield* wait(promise)`. */
export function* wait<Value>(promise: Promise<Value>): Task<Value> {
  return (yield promise) as Value;
}

/** The task that has its outcome already. */
// eslint-disable-next-line require-yield
export function* given<Outcome>(outcome: Outcome): Task<Outcome> {
  return outcome;
}

export function* mapped<From, To>(task: Task<From>, map: (outcome: From) => To): Task<To> {
  return map(yield* task);
}

/** Passes a task's pause on, and resumes the task with whatever comes back, an error too. */
export function* relay<Outcome>(task: Task<Outcome>, pause: Pause): Task<IteratorResult<Pause, Outcome>> {
  let answer: unknown;
  try {
    answer = yield pause;
  } catch (error) {
    return task.throw(error);
  }
  return task.next(answer);
}

/** Ends a task where it stands. A clean-up that yields would otherwise be left half done. */
export function end<Outcome>(task: Generator<unknown, Outcome, unknown>): void {
  while (!task.return(undefined as Outcome).done);
}

/** The same task, with its steps passed on as the function counts them. */
export function* recounted<Outcome>(task: Task<Outcome>, recount: (steps: number) => number): Task<Outcome> {
  try {
    let next = task.next();
    while (!next.done) next = yield* relay(task, typeof next.value === 'number' ? recount(next.value) : next.value);
    return next.value;
  } finally {
    end(task);
  }
}

/** Runs a task that waits for nothing to its end. */
export function finish<Outcome>(task: Task<Outcome>): Outcome {
  let next = task.next();
  while (!next.done) {
    next = typeof next.value === 'number' ? task.next() : task.throw(new Error('a synchronous task had to wait'));
  }
  return next.value;
}

/** Runs a task that has no limits to keep. */
export async function finishWaiting<Outcome>(task: Task<Outcome>): Promise<Outcome> {
  let next = task.next();
  while (!next.done) {
    next = await Promise.resolve(next.value).then(
      (value) => task.next(value),
      (error: unknown) => task.throw(error),
    );
  }
  return next.value;
}

/** A module that is imported when a task first needs it, so that a command pays only for what it runs. */
export class OnDemand<Module> {
  /** Set beforehand by a caller that cannot wait. */
  module?: Module;

  constructor(private readonly importer: () => Promise<Module>) {}

  *load(): Task<Module> {
    return (this.module ??= yield* wait(this.importer()));
  }
}
