/** What a sweep's report needs of its points. */
import type { Plan } from '../../api/sweep/plan.js';
import { ranked, type Ranking } from '../../api/sweep/rank.js';
import type { SweepPoint } from '../../api/sweep/run.js';
import { variableNames } from '../../model/problem.js';
import { MOST_TRACES, type Run } from '../../report/run.js';
import type { Fact } from '../../report/statement.js';
import { isSampled } from '../../report/sweep/sample.js';
import type { Setting } from '../../report/sweep/setting.js';
import { counted } from '../../report/wording.js';
import { certifiedAnswers } from '../answers.js';
import type { Outcome, StoredPoint } from './records.js';

/** Beyond this many numbers, an even sample of the solutions is kept. */
const MOST_ENTRIES = 1e7;
/** What an array costs besides its entries, in numbers. */
const OVERHEAD = 30;

const RANKED_BY: Record<Ranking, string> = {
  lower: 'the lower objective, then the upper',
  upper: 'the upper objective, then the lower',
  residual: 'the largest residual',
  iterations: 'steps',
  seconds: 'seconds',
};

/** Keeps the histories of only as many points as a report draws, the best, and as many solutions as fit. */
export class ReportedPoints {
  private best: SweepPoint[] = [];
  private readonly solutions = new Map<number, Float64Array>();

  constructor(
    private readonly plan: Plan,
    private readonly by: Ranking,
  ) {}

  addSolution({ index, x }: StoredPoint): void {
    const { points, problem } = this.plan;
    if (isSampled(index, MOST_ENTRIES / (points.length * (problem.dimension + OVERHEAD)))) this.solutions.set(index, x);
  }

  add(point: SweepPoint): void {
    this.addSolution(point);
    this.best.push(point);
    if (this.best.length > 2 * MOST_TRACES) this.best = ranked(this.best, this.plan, this.by).slice(0, MOST_TRACES);
  }

  async content(
    outcomes: readonly Outcome[],
    labelsOf: (index: number) => Record<string, unknown>,
    instanceNames?: readonly string[],
  ): Promise<{ runs: Run[]; settings: Setting[]; facts: Fact[] }> {
    // It loads the plotting library, which a sweep without a report is spared.
    const { Setting } = await import('../../report/sweep/setting.js');
    const { plan } = this;
    const points = plan.points.map(({ instance }, index) => ({
      ...labelsOf(index),
      ...(instanceNames && instance !== undefined && { instance: instanceNames[Number(instance) - 1] }),
    })) as Record<string, unknown>[];
    const settings = plan.names.map(
      (name) =>
        new Setting(
          name,
          points.map((point) => point[name]),
        ),
    );
    const [answers, names] = [await this.answers(), variableNames(plan.problem)];
    const detailed = new Map(this.best.map((point) => [point.index, point]));
    const runs = ranked(outcomes, plan, this.by).map((outcome) => {
      const { index } = outcome;
      const own = settings.filter(({ name }) => name in points[index]);
      return {
        label: own.map(({ name, labelOf }) => `${name}=${labelOf(points[index][name])}`).join(', '),
        settings: points[index],
        answer: answers.get(index),
        result: detailed.get(index) ?? { ...outcome, names, x: this.solutions.get(index) },
      };
    });
    return {
      runs,
      settings,
      facts: [...settings.map((each): Fact => [`Swept: ${each.name}`, each.describe()]), ...this.facts(runs)],
    };
  }

  private facts(runs: readonly Run[]): Fact[] {
    const [count, unbegun] = [this.plan.points.length, this.plan.points.length - runs.length];
    const optimal = runs.filter(({ result }) => result.status === 'optimal').length;
    const rest = optimal < runs.length ? '. Points that are not optimal follow, by their largest residual' : '';
    const points: Fact = [
      'Sweep',
      counted(count, 'point') + (unbegun > 0 ? `, of which ${unbegun} were not begun` : ''),
    ];
    const ranking: Fact = ['Ranked by', optimal > 0 ? RANKED_BY[this.by] + rest : RANKED_BY.residual];
    return runs.length > 1 ? [points, ranking] : [points];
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
