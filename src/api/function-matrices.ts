/** The functions that serve as a prepared problem's matrices. They may close over variables, which change between solves. */
import { areSameFunctions, transcribe, type Transcript } from '../device/evaluation/transcript.js';
import { functionMatrixOf, type Fit } from '../model/objectives.js';
import { withDimension, type CheckedProblem } from '../model/problem.js';
import { levelsOf, withLevels } from '../model/ranks.js';

export class FunctionMatrices {
  private readonly byRank = new Map<number, Pick<Fit, 'matrix' | 'digits'> & { transcript: Transcript }>();

  constructor(private readonly problem: CheckedProblem) {}

  /** Makes a matrix anew where its function has changed, and says whether any has. */
  refresh(): boolean {
    const { problem, byRank } = this;
    const changed = levelsOf(problem).flatMap((level, rank) => {
      const written = functionMatrixOf(level)?.apply;
      if (!written) return [];
      const [before, transcript] = [byRank.get(rank), transcribe(written, problem.dimension)];
      if (before && areSameFunctions(before.transcript, transcript)) return [];
      const { matrix, digits } = withDimension(level, problem.dimension) as Fit;
      return [{ rank, matrix, digits, transcript }];
    });
    for (const { rank, ...current } of changed) byRank.set(rank, current);
    return changed.length > 0;
  }

  /** For the problem with a solve's settings. */
  placedIn(batch: CheckedProblem): CheckedProblem {
    return withLevels(batch, (level, rank) => {
      const current = this.byRank.get(rank);
      return current ? { ...(level as Fit), matrix: current.matrix, digits: current.digits } : level;
    });
  }
}
