/**
 * Jobs that run side by side, so that one piece of work can answer a request from each. Only one runs at a time, and it
 * hands on only when it makes a request, so whatever the jobs share is never left half used.
 */
import { end, relay, type Task } from '../core/task.js';
import type { Job } from '../solvers/job.js';

interface Entry {
  readonly request: unknown;
  answered?: { answer: unknown };
}

/** The pause that lasts until every other job has had a turn. */
const HAND_ON = Promise.resolve();

export class SideBySide {
  /** The lanes of jobs that wait for their turn, the longest waiting first. */
  private readonly queue: Task[] = [];
  private readonly unanswered: Entry[] = [];

  /** Runs at most so many at once. After an error all the others are ended before it is thrown. */
  *runAll(jobs: readonly Task[], most: number): Task {
    const due = jobs.toReversed();
    function* inTurn(): Task {
      for (let job; (job = due.pop());) yield* job;
    }
    const lanes = Array.from({ length: Math.min(most, jobs.length) }, inTurn);
    for (const lane of lanes) this.queue.push(lane);
    try {
      for (let lane; (lane = this.queue.shift());) {
        let next = lane.next();
        while (!next.done && next.value !== HAND_ON) next = yield* relay(lane, next.value);
        if (!next.done) this.queue.push(lane);
      }
    } finally {
      this.queue.length = 0;
      lanes.forEach(end);
    }
  }

  readonly gather: Job['gather'] = (request, answerAll) => this.answer(request, answerAll);

  private *answer<Request, Answer>(request: Request, answerAll: (all: Request[]) => Task<Answer[]>): Task<Answer> {
    const own: Entry = { request };
    this.unanswered.push(own);
    if (this.queue.length > 0) yield HAND_ON;
    if (!own.answered) {
      const entries = this.unanswered.splice(0);
      const answers = yield* answerAll(entries.map((entry) => entry.request as Request));
      entries.forEach((entry, k) => (entry.answered = { answer: answers[k] }));
    }
    return own.answered?.answer as Answer;
  }
}
