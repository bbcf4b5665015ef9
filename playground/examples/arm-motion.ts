/** A planar arm, and the problem whose solution is its next pose. Angles are from upright, each from the link before. */
import type { Problem } from '../../src/index.js';
import type { Tools } from './example.js';

export type Place = [x: number, y: number];
export type Task = 'reach' | 'upright';

export interface Goal {
  tasks: readonly Task[];
  target: Place;
  rest?: Float64Array;
}

const LINKS = [0.22, 0.2, 0.17, 0.15, 0.13, 0.11, 0.1];
const MOST_BEND = 1.5;
const NAMES = LINKS.map((_, j) => `joint ${j + 1}`);

export function tiltOf(pose: Float64Array): number {
  return pose.reduce((sum, angle) => sum + angle);
}

/** From the shoulder to the hand. */
export function jointsOf(pose: Float64Array): Place[] {
  const joints: Place[] = [[0, 0]];
  let heading = 0;
  LINKS.forEach((length, j) => {
    heading += pose[j];
    joints.push([joints[j][0] + length * Math.sin(heading), joints[j][1] + length * Math.cos(heading)]);
  });
  return joints;
}

/** The equations that put the hand on the target, linearised at the pose. */
function reach(pose: Float64Array, target: Place): [matrix: number[][], rhs: number[]] {
  const joints = jointsOf(pose);
  const hand = joints.pop() as Place;
  const jacobian = [joints.map(([, y]) => hand[1] - y), joints.map(([x]) => x - hand[0])];
  const moved = jacobian.map((row) => row.reduce((sum, slope, j) => sum + slope * pose[j], 0));
  return [jacobian, target.map((wanted, i) => wanted - hand[i] + moved[i])];
}

/** The tasks in their order, and then the least bend from `rest`. No joint turns by more than `radius`. */
export function nextPose(
  { box, leastSquares, squaredNorm }: Tools,
  pose: Float64Array,
  goal: Goal,
  radius: number,
): Problem {
  const [lower, ...upper] = goal.tasks.map((task) =>
    task === 'reach' ? leastSquares(...reach(pose, goal.target)) : leastSquares([LINKS.map(() => 1)], [0]),
  );
  const set = box(
    pose.map((angle) => Math.max(angle - radius, -MOST_BEND)),
    pose.map((angle) => Math.min(angle + radius, MOST_BEND)),
  );
  return { lower, upper: [...upper, squaredNorm({ near: goal.rest })], set, start: pose, names: NAMES };
}
