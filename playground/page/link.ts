/** The page's end of a worker, which does one task at a time. */
import type { Failure, News, Order, Tasks } from '../messages.js';

interface Listener<Answer> {
  onProgress?(progress: Answer): void;
  onAnswer(answer: Answer): void;
  onFailure(failure: Failure): void;
}

export class Link {
  isBusy = false;
  private worker?: Worker;

  /** Drops any task that is still running. */
  ask<Task extends keyof Tasks>(
    task: Task,
    given: Tasks[Task]['given'],
    listener: Listener<Tasks[Task]['answer']>,
  ): void {
    this.cancel();
    const worker = (this.worker ??= new Worker(new URL('../worker/main.ts', import.meta.url), { type: 'module' }));
    const runsCode = given !== undefined && 'text' in given && 'code' in given.text;
    const hear = (news: News<Tasks[Task]['answer']>): void => {
      if (worker !== this.worker) return;
      if ('progress' in news) return listener.onProgress?.(news.progress);
      // A worker never loads a script that once failed to, and what a visitor's code did to it must not reach the next task.
      if (runsCode || 'failure' in news) this.close();
      this.isBusy = false;
      if ('failure' in news) listener.onFailure(news.failure);
      else listener.onAnswer(news.answer);
    };
    worker.onmessage = ({ data }) => hear(data);
    worker.onerror = ({ message = 'it did not load. Try again' }) =>
      this.isBusy ? hear({ failure: { message: `the worker failed: ${message}` } }) : this.close();
    this.isBusy = true;
    worker.postMessage({ task, given } as Order);
  }

  /** A solve ends at its next step, with the best point so far. */
  stop(): void {
    this.worker?.postMessage('stop' satisfies Order);
  }

  /** Ends the task at once, whatever it is doing. Nothing more is heard of it. */
  cancel(): void {
    if (this.isBusy) this.close();
  }

  close(): void {
    this.worker?.terminate();
    this.worker = undefined;
    this.isBusy = false;
  }
}
