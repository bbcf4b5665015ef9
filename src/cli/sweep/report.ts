/** What a sweep's report needs of its points. */
import type { Plan } from '../../api/sweep/plan.js';
import { ranked, type Ranking } from '../../api/sweep/rank.js';
import type { SweepPoint } from '../../api/sweep/run.js';
import { MOST_TRACES, type Run } from '../../report/run.js';
import { figure } from '../../report/wording.js';
import { certifiedAnswers } from '../answers.js';
import type { Outcome } from './records.js';

/** Keeps the history and the solution of only as many points as a report draws: the best. */
export class ReportedPoints {
  private best: SweepPoint[] = [];

  constructor(
    private readonly plan: Plan,
    private readonly by: Ranking,
  ) {}

  add(point: SweepPoint): void {
    this.best.push(point);
    if (this.best.length > 2 * MOST_TRACES) this.best = ranked(this.best, this.plan, this.by).slice(0, MOST_TRACES);
  }

  async runs(outcomes: readonly Outcome[], labelsOf: (index: number) => Record<string, unknown>): Promise<Run[]> {
    const answers = await this.answers();
    const detailed = new Map(this.best.map((point) => [point.index, point]));
    return ranked(outcomes, this.plan, this.by).map((outcome) => {
      const settings = labelsOf(outcome.index);
      const parts = Object.entries(settings).map(
        ([name, value]) => `${name}=${typeof value === 'number' ? figure(value, 4) : value}`,
      );
      return {
        label: parts.join(', '),
        settings,
        answer: answers.get(outcome.index),
        result: detailed.get(outcome.index) ?? outcome,
      };
    });
  }

  /** By index, where a named method is among the points. Those that differ only in how they are solved share one. */
  private async answers(): Promise<Map<number, Run['answer']>> {
    const { plan } = this;
    const points = this.best.filter(({ status, history }) => history?.length && status !== 'cancelled');
    if (points.every(({ method }) => method === 'auto')) return new Map();
    const distinct: number[] = [];
    const places = points.map(({ index }) => {
      const place = distinct.findIndex((other) => plan.haveSameData(index, other));
      return place < 0 ? distinct.push(index) - 1 : place;
    });
    const answers: Run['answer'][] = [];
    for (const index of distinct)
      answers.push((await certifiedAnswers(plan.data.batchOf([plan.points[index]]), plan.options))[0]);
    return new Map(points.map(({ index }, k) => [index, answers[places[k]]]));
  }
}
