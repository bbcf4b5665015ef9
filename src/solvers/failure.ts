/** How a level's solve ends without a solution. */
import type { Diagnosis, Unmet } from '../certify/claim.js';

export type Failure =
  | ({
      readonly status: 'stalled';
      readonly x: Float64Array;
      /** Set where the caller's own limit ended the steps. */
      readonly isCutShort?: boolean;
    } & Partial<Diagnosis>)
  | {
      readonly status: 'infeasible';
      readonly x: Float64Array;
      readonly rowWeights: Float64Array;
      /** The weights' sizes with the rows' own scales taken out. */
      readonly involvement: Float64Array;
      /** In place of those, where a constraint is the cause. */
      readonly unmet?: Unmet;
    }
  | {
      readonly status: 'unbounded';
      readonly x: Float64Array;
      readonly direction: Float64Array;
      /** Set where a curve may fall along it towards a value that it never reaches. */
      readonly isFading?: boolean;
      readonly message?: string;
    };
