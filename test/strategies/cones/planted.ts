/** Problems with convex constraints and a known answer. Each function's value and gradient are worked out here by hand. */
const dot = (a, b) => a.reduce((total, value, j) => total + value * b[j], 0);
const apply = (rows, x) => rows.map((row) => dot(row, x));
const combine = (weights, rows) =>
  rows[0].map((_, j) =>
    dot(
      weights,
      rows.map((row) => row[j]),
    ),
  );
const add = (a, b, factor = 1) => a.map((value, j) => value + factor * b[j]);
const total = (values) => values.reduce((a, b) => a + b, 0);

/**
 * Each makes a function of the rows Kx + shift, with its value and a subgradient at the point. `fixes` are the rows that
 * are the same at all minimisers of a sum that has the function in it.
 */
const KINDS = {
  cone({ rows, image, point, draw, times }) {
    const [slope, length] = [draw(point.length).map((value) => value / 4), Math.hypot(...image)];
    return {
      written: (u, x) => u.norm(2, 1).sub(times(x, [slope]).sum(1)),
      value: length - dot(slope, point),
      gradient: add(
        combine(
          image.map((value) => value / length),
          rows,
        ),
        slope,
        -1,
      ),
    };
  },
  apex({ rows, image, point, draw, times, constant }) {
    const slope = draw(point.length);
    const inner = draw(rows.length).map((value) => (0.5 * value) / Math.sqrt(rows.length));
    return {
      written: (u, x) =>
        u
          .sub(constant(image))
          .norm(2, 1)
          .sub(times(x, [slope]).sum(1)),
      value: -dot(slope, point),
      gradient: add(combine(inner, rows), slope, -1),
      fixes: rows,
      isKinked: true,
    };
  },
  ellipsoid: ({ rows, image }) => ({
    written: (u) => u.square().sum(1),
    value: dot(image, image),
    gradient: combine(
      image.map((value) => 2 * value),
      rows,
    ),
    fixes: rows,
  }),
  ball: ({ rows, image }) => ({
    written: (u) => u.norm(2, 1),
    value: Math.hypot(...image),
    gradient: combine(
      image.map((value) => value / Math.hypot(...image)),
      rows,
    ),
    fixes: rows,
  }),
  exponentials: ({ rows, image }) => ({
    written: (u) => u.exp().sum(1),
    value: total(image.map(Math.exp)),
    gradient: combine(image.map(Math.exp), rows),
    fixes: rows,
  }),
  logSumExp({ rows, image }) {
    const sum = total(image.map(Math.exp));
    return {
      written: (u) => u.logSumExp(1),
      value: Math.log(sum),
      gradient: combine(
        image.map((value) => Math.exp(value) / sum),
        rows,
      ),
    };
  },
  budget: ({ rows, image }) => ({
    written: (u) => u.abs().sum(1),
    value: total(image.map(Math.abs)),
    gradient: combine(image.map(Math.sign), rows),
    isKinked: true,
  }),
  mixed: ({ rows, image }) => ({
    written: (u) => u.abs().sum(1).add(u.norm(2, 1)),
    value: total(image.map(Math.abs)) + Math.hypot(...image),
    gradient: combine(
      image.map((value) => Math.sign(value) + value / Math.hypot(...image)),
      rows,
    ),
    isKinked: true,
  }),
  hinges: ({ rows, image }) => ({
    written: (u) => u.relu().pow(3).sum(1).add(u.sum(1)),
    value: total(image.map((value) => Math.max(0, value) ** 3 + value)),
    gradient: combine(
      image.map((value) => 3 * Math.max(0, value) ** 2 + 1),
      rows,
    ),
  }),
};

export const SHAPES = ['interior', 'slack', 'three levels', 'no interior', 'infeasible'];

/** `random` gives numbers from 0 to 1. Without `x`, the problem is infeasible. */
export function plantedCones(
  { box, constant, leastSquares, linear, squaredNorm },
  random,
  shape,
  { most = 14, isSmooth = false, kinds = Object.keys(KINDS) } = {},
) {
  const whole = (count) => Math.floor(random() * count);
  const draw = (length) => Array.from({ length }, () => 2 * random() - 1);
  const n = 5 + whole(most - 4);
  const unit = 10 ** (whole(5) - 2);
  const point = draw(n);
  const times = (x, rows) => x.matMul(constant(rows), false, true);
  const made = (kind, rows = Array.from({ length: 2 + whole(n / 3) }, () => draw(n)), image = draw(rows.length)) => {
    const shift = add(image, apply(rows, point), -1);
    const own = KINDS[kind]({ rows, image, point, draw, times, constant });
    const factor = 10 ** (whole(5) - 2);
    const under = (bound) => (x) =>
      own
        .written(times(x.div(constant(unit)), rows).add(constant(shift)), x.div(constant(unit)))
        .sub(constant(bound))
        .mul(constant(factor));
    return { ...own, kind, rows, image, under };
  };
  const functions = Array.from({ length: 1 + whole(3) }, () => made(kinds[whole(kinds.length)])).filter(
    ({ isKinked }) => !(isSmooth && isKinked),
  );
  if (functions.length === 0) functions.push(made('exponentials'));
  // Tight at the point: with a multiplier in the lower level, or only in the upper one. Otherwise loose.
  const roles = functions.map(() => (shape === 'slack' ? 'loose' : ['lower', 'lower', 'upper', 'loose'][whole(4)]));
  const constraints = functions.map(({ under, value }, k) =>
    under(value + (roles[k] === 'loose' ? 0.1 + random() : 0)),
  );
  const [min, max] = [point.map((value) => value - 0.5 - random()), point.map((value) => value + 0.5 + random())];
  let [cost, pull] = [point.map(() => 0), point.map(() => 0)];
  // Bounds are few, so that the tight functions leave an interior.
  for (let j = 0; j < n / 4; j++) if (random() < 0.5) [min[j], cost[j]] = [point[j], 0.2 + random()];
  functions.forEach(({ gradient, fixes }, k) => {
    if (roles[k] === 'loose') return;
    if (roles[k] === 'lower') cost = add(cost, gradient, -0.2 - random());
    pull = add(pull, gradient, 0.2 + random());
    if (roles[k] === 'lower' && fixes) pull = add(pull, combine(draw(fixes.length), fixes));
  });
  const inUnits = (values) => values.map((value) => value * unit);
  const nearest = (direction) => squaredNorm({ near: inUnits(add(point, direction)) });
  const problem = {
    set: box(inUnits(min), inUnits(max)),
    constraints,
    lower: linear(cost),
    upper: nearest(add(pull, cost, random() - 0.5)),
  };
  const names = functions.map(({ kind }, k) => `${kind} (${roles[k]})`);

  if (shape === 'slack') {
    // The lower level is least at a known corner, and the point is where its slack ends.
    const corner = point.map((value, j) => (j < 2 ? value - 1e-3 * random() : value));
    const rows = [0, 1].map((i) => point.map((_, j) => Number(i === j)));
    const isFit = random() < 0.5;
    const gaps = add(point, corner, -1).slice(0, 2);
    problem.set = box(inUnits(corner.map((value, j) => (j < 2 ? value : min[j] - 1))), inUnits(max));
    problem.lower = isFit ? leastSquares(rows, inUnits(corner.slice(0, 2))) : linear(add(rows[0], rows[1]));
    problem.slack = { absolute: isFit ? (dot(gaps, gaps) * unit ** 2) / 2 : total(gaps) * unit };
    const tight = made('ellipsoid');
    // A wide ellipsoid through the point, which has the corner inside.
    const side = Math.sign(dot(tight.gradient, add(point, corner, -1)));
    const held = side > 0 && dot(tight.gradient, add(point, corner, -1)) > 1e-4 ? 1 : 0;
    constraints.push(tight.under(tight.value + (1 - held)));
    problem.upper = nearest(add(combine(isFit ? gaps.map((gap) => gap * 1e3) : [1, 1], rows), tight.gradient, held));
  } else if (shape === 'three levels') {
    const row = draw(n);
    problem.upper = [leastSquares([row], [dot(row, inUnits(point))]), nearest(add(pull, row, random() - 0.5))];
  } else if (shape !== 'interior') {
    // Two balls in the same rows, which touch at the point or miss each other.
    const first = made('ball');
    const second = made(
      'ellipsoid',
      first.rows,
      first.image.map((value) => -value / 2),
    );
    constraints.push(first.under(first.value), second.under(second.value * (shape === 'infeasible' ? 0.5 : 1)));
    const [across, along] = [0, 1].map(() => combine(draw(first.rows.length), first.rows));
    [problem.lower, problem.upper] = [linear(add(cost, across)), nearest(add(pull, along))];
  }
  return { problem, x: shape === 'infeasible' ? undefined : inUnits(point), names };
}
