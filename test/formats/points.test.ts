import { describe, expect, it } from 'vitest';
import { solve } from '../../src/api/solve.js';
import { readProblem } from '../../src/formats/read-problem.js';
import { file, plain } from './read.js';

const TABLE = file('t.csv', 'a,b&,c,y\n1,1,1,6\n');
const near = async (name, text) =>
  (await readProblem(TABLE, { target: 'y', near: file(name, text) })).problem.upper['near'].map(plain);

describe('a solution file', () => {
  it.each(
    Object.entries({
      Gurobi: '# Solution for model m\n# Objective value = 28\nc -2\na 1.5e+00\nb& 0\n',
      MIPLIB: '=obj= 28\na 1.5\nc -2\n',
      SCIP: 'solution status: optimal solution found\nobjective value:   28\na    1.5 \t(obj:4)\nc    -2 \t(obj:0)\n',
      HiGHS:
        'Model status\nOptimal\n\n# Primal solution values\nFeasible\nObjective 28\n# Columns 3\na 1.5\nb& 0\nc -2\n' +
        '# Rows 1\nr 9\n\n# Dual solution values\nFeasible\n# Columns 3\na 7\nb& 7\nc 7\n',
      "HiGHS's sparse style":
        'Model status\nOptimal\n\n# Primal solution values\nFeasible\n# Columns -2\na 1.5 0\nc -2 2\n',
      CBC: 'Optimal - objective value 28.00000000\n      0 a   1.5   0\n** 2 c   -2   9\n',
      'CBC, with the rows': 'Optimal - objective value 28\n 0 r 9 4\n 0 a 1.5 0\n 1 b& 0 0\n 2 c -2 9\n',
      GLPK: 'c Problem:\ns bas 1 3 f f 28\ni 1 l 9 4\nj 1 b 1.5 0\nj 2 l 0 7\nj 3 b -2 0\ne o f\n',
      CPLEX:
        '<?xml version = "1.0"?>\n<CPLEXSolution>\n<linearConstraints><constraint name="a" slack="0"/></linearConstraints>\n' +
        '<variables>\n<variable name="c" index="2" value="-2" reducedCost="7"/>\n<variable name="b&amp;" value="0"/>\n' +
        '<variable name="a" value="1.5"/>\n</variables>\n</CPLEXSolution>\n',
    }),
  )('is read as %s writes it', async (_, text) => expect(await near('p.sol', text)).toEqual([[1.5, 0, -2]]));

  it.each([
    ['a 1\nd 2\n', /no variable "d"/],
    ['a 1\nc two\n', /line 2: expected a variable's name and its value/],
    ['solution status: infeasible\nno solution available\n', /found no point/],
    [
      'Model status\nInfeasible\n# Primal solution values\nNone\n# Dual solution values\n# Columns 1\na 7\n',
      /no point/,
    ],
    ['Model status\nOptimal\n# Columns 3\na 1\n', /cut short/],
    ['<?xml?><variables><variable name="a" value="1"/>', /cut short/],
  ])('is refused as %j', (text, message) => expect(near('p.sol', text)).rejects.toThrow(message));
});

it.each([
  'c,a,b&\n-2,1.5,0\n',
  ',c,a,b&\n0,-2,1.5,0\n',
  ',name,value\n0,c,-2\n1,a,1.5\n',
  'id,value\n1,1.5\n2,0\n3,-2\n',
])('a point is matched by its names in %j', async (text) => expect(await near('p.csv', text)).toEqual([[1.5, 0, -2]]));

it.each([
  ['l2', [0, 0, 6]],
  ['l1', [0, 0, 6]],
  ['entropy', [1, 1, 4]],
])('a weight of 0 hides its variable from %s', async (upper, x) => {
  const { problem } = await readProblem(TABLE, { target: 'y', upper, weights: file('w.csv', '1\n2\n0\n') });
  const result = await solve(problem);
  expect([result.status, plain(result.x)]).toEqual(['optimal', x.map((value) => expect.closeTo(value, 5))]);
});
