import type { Ranking } from '../../api/sweep/rank.js';
import type { InputFlags, OutputFlags, SolverFlags } from '../flags.js';

export interface SweepFlags extends InputFlags, SolverFlags, OutputFlags {
  vary?: string[];
  list?: string;
  batchSize?: number;
  queue?: string;
  rankBy?: Ranking;
}
