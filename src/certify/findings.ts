/** What an examination of an answer found. An engine that has had its answer examined does not pay for that twice. */
import type { Answer } from '../model/answer.js';
import type { CheckedProblem } from '../model/problem.js';
import type { Residuals } from '../model/result.js';
import type { Gap } from './gap.js';

export interface Findings {
  readonly residuals: Residuals;
  readonly gaps: (Gap & { readonly level: 'lower' | 'upper' })[];
  /** The largest reduced cost that an earlier, piecewise quadratic level has let pass for a tie, as a share of its terms. */
  readonly widestTie: number;
}

const records = new WeakMap<Answer, { problem: CheckedProblem; instance: number; findings: Findings }>();

/** For the examiners in this folder alone. The answer must not change afterwards. */
export function recorded(problem: CheckedProblem, instance: number, answer: Answer, findings: Findings): Findings {
  records.set(answer, { problem, instance, findings });
  return findings;
}

export function recordOf(problem: CheckedProblem, instance: number, answer: Answer): Findings | undefined {
  const record = records.get(answer);
  return record?.problem === problem && record.instance === instance ? record.findings : undefined;
}
