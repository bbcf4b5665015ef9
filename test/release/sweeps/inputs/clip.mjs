import { readFileSync } from 'node:fs';

const caps = JSON.parse(readFileSync('caps.json', 'utf8'));

export default ({ linear, projectionSet, squaredNorm }) => ({
  dimension: 2,
  lower: linear(0),
  upper: squaredNorm({ near: 9 }),
  set: projectionSet((x) => x.minimum(caps)),
});
