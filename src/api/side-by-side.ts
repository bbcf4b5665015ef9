/**
 * Jobs that run side by side, so that one piece of work can answer a request from each. Only one runs at a time, and it
 * hands on only when it makes a request, so whatever the jobs share is never left half used.
 */
import { Scheduler } from '../core/scheduler.js';
import type { Pause, Task } from '../core/task.js';
import type { Job } from '../solvers/job.js';

interface Entry {
  readonly request: unknown;
  answered?: { answer: unknown };
}

/** The pause that lasts until every other job has had a turn. */
const HAND_ON = Promise.resolve();

/** Passes a lane's pauses on, until it hands on or ends. */
function* turnOf(lanes: Scheduler<Pause>, k: number): Task {
  for (let pause = lanes.resume(k); pause !== undefined && pause !== HAND_ON;) {
    let reply: [answer: unknown, how: 'next' | 'throw'];
    try {
      reply = [yield pause, 'next'];
    } catch (error) {
      reply = [error, 'throw'];
    }
    pause = lanes.resume(k, ...reply);
  }
}

export class SideBySide {
  /** Each takes one job after another. */
  private lanes = new Scheduler<Pause>([]);
  private readonly unanswered: Entry[] = [];

  /** Runs at most so many at once. After an error all the others are ended before it is thrown. */
  *runAll(jobs: readonly Task[], most: number): Task {
    const due = jobs.toReversed();
    function* inTurn(): Task {
      for (let job; (job = due.pop());) yield* job;
    }
    const lanes = (this.lanes = new Scheduler<Pause>(Array.from({ length: Math.min(most, jobs.length) }, inTurn)));
    try {
      while (lanes.running > 0) for (const k of lanes.requests.keys()) yield* turnOf(lanes, k);
    } finally {
      lanes.dropAll();
    }
  }

  readonly gather: Job['gather'] = (request, answerAll) => this.answer(request, answerAll);

  private *answer<Request, Answer>(request: Request, answerAll: (all: Request[]) => Task<Answer[]>): Task<Answer> {
    const own: Entry = { request };
    this.unanswered.push(own);
    if (this.lanes.running > 1) yield HAND_ON;
    if (!own.answered) {
      const entries = this.unanswered.splice(0);
      const answers = yield* answerAll(entries.map((entry) => entry.request as Request));
      entries.forEach((entry, k) => (entry.answered = { answer: answers[k] }));
    }
    return own.answered?.answer as Answer;
  }
}
