export default ({ leastSquares, squaredNorm }) => ({
  dimension: 2,
  lower: leastSquares((x) => x.mul([0.1, 0.2]).sum(1, true), [1]),
  upper: squaredNorm(),
});
