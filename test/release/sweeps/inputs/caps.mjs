import { readFileSync } from 'node:fs';

const caps = JSON.parse(readFileSync('caps.json', 'utf8'));

export default ({ squaredNorm }) => ({
  dimension: 2,
  lower: (x) => x.sub(caps).relu().sum(1),
  upper: squaredNorm({ near: 9 }),
});
