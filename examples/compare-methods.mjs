// A comparison as a paper would print it: each level's gap to the certified answer, for five methods and one of our own.
import { constant, powerSchedule, solve, squaredNorm, sweep } from 'simple-bilevel';

const cosinesAt = (j) => [1, 2, 3, 4, 5].map((i) => Math.cos((Math.PI * i * (j + 0.5)) / 40));
const features = constant(Array.from({ length: 40 }, (_, j) => cosinesAt(j)));
const lower = (x) => x.matMul(features).sub(1).square().mul([1, 2, 4, 8, 16]).sum(1);
const problem = { dimension: 40, lower, upper: squaredNorm(), start: 1 };

// Polyak's momentum on lower + ε upper. It is batched, fused and judged as the built-in methods are.
const heavyBall = {
  name: 'heavy-ball',
  parameters: ({ lower, upper }) => ({
    step: 1 / lower.lipschitz,
    momentum: 0.6,
    epsilon: powerSchedule(lower.lipschitz / upper.lipschitz),
  }),
  start: (x) => ({ x, last: x }),
  step({ x, last }, { lower, upper, project, parameters: { step, momentum, epsilon } }) {
    const slope = lower.gradient(x).add(upper.gradient(x).mul(epsilon));
    return { x: project(x.sub(slope.mul(step)).add(x.sub(last).mul(momentum))), last: x };
  },
};

const best = await solve(problem);
console.log(`${best.status}: upper level ${best.upper.toFixed(4)}`);

const grid = { method: ['solodov', 'big-sam', 'bi-sg', 'r-apm', 'a-irg', heavyBall] };
const steps = [100, 1000, 10_000];
const printRow = (cells) => console.log(cells.map((cell) => cell.padEnd(20)).join(''));
printRow(['lower / upper gap', ...steps.map((count) => `${count} steps`)]);
for (const { method, history } of await sweep(problem, { grid }, { maxIterations: 10_000, history: 100 })) {
  const entries = steps.map((count) => history.findLast(({ iterations }) => iterations <= count));
  const gapsAt = (entry) => ['lower', 'upper'].map((level) => Math.abs(entry[level] - best[level]).toExponential(1));
  printRow([method, ...entries.map((entry) => gapsAt(entry).join(' / '))]);
}
