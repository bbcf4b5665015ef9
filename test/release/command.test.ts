/** The commands, flags, JSON fields and exit codes of 22b4438. Anything may be added, and none of this may go. */
import { expect, test } from 'vitest';
import { jsonLines, SLOW_TABLE, until, workspace } from '../cli/command.js';
import { fieldsWith, INFEASIBLE, MODEL, UNBOUNDED } from './fields.js';

/** A flag that ends in = takes a value. */
const INPUT = 'upper= near= relax maximize rhs= target= drop= set= loss= intercept header no-header decimal=';
const LIMITS = 'tol= time-limit= max-iterations=';
const SOLVE = `${INPUT} ${LIMITS} method= param= backend= json out= report=`;
const FLAGS = {
  solve: SOLVE,
  distance: `${SOLVE} point=`,
  verify: `${INPUT} ${LIMITS} json point=`,
  sweep: `${SOLVE} vary= list= batch-size= queue= rank-by=`,
  worker: 'queue= backend= stall-after=',
  backends: 'test json',
};
const CHOICES = {
  'method=':
    'auto solodov mng big-sam inertial-big-sam level-set bundle proximal-point eps-subgradient projected-gradient',
  'backend=': 'auto cpu cuda webgpu webgl',
  'rank-by=': 'lower upper residual iterations seconds',
};

const FILES = {
  'model.lp': MODEL,
  'infeasible.lp': INFEASIBLE,
  'unbounded.lp': UNBOUNDED,
  'slow.csv': SLOW_TABLE,
  'best.csv': '1.5\n1.5\n0\n',
  'far.csv': '5\n0\n0\n',
};
const fields = fieldsWith(Array);
/** JSON has no infinity. */
const unmeasured = { residuals: { feasibility: null, lower: null, upper: null } };
const stamp = { version: 2, sweep: expect.stringMatching(/^s[\da-f]{15}$/) };

test.each(Object.entries(FLAGS))('%s keeps its flags', async (command, flags) => {
  const { code, stdout } = await workspace().run(`${command} --help`);
  expect(code).toBe(0);
  expect(stdout).toContain(`Usage: bilevel ${command} `);
  const entries = stdout.split(/^ {2}(?:-\w, )?--/m).slice(1);
  const help = new Map(entries.map((text) => [/^[\w-]+( <)?/.exec(text)[0].replace(' <', '='), text]));
  for (const flag of flags.split(' ')) {
    expect([...help.keys()]).toContain(flag);
    for (const choice of CHOICES[flag]?.split(' ') ?? []) expect(help.get(flag)).toContain(`"${choice}"`);
  }
});

test.each([
  ['solve model.lp', 0, [fields.result]],
  ['solve infeasible.lp', 4, [{ ...fields.infeasible, ...unmeasured }]],
  ['solve unbounded.lp', 4, [{ ...fields.unbounded, ...unmeasured }]],
  ['solve model.lp --max-iterations 1', 3, [{ status: 'iteration-limit' }]],
  ['solve slow.csv --target y --method solodov --time-limit 0.001', 3, [{ status: 'time-limit' }]],
  ['solve absent.lp', 2, []],
  ['solve model.lp --no-such-flag', 2, []],
  ['distance model.lp --point far.csv', 0, [fields.distance]],
  ['verify model.lp --point best.csv', 0, [fields.verification]],
  ['verify model.lp --point far.csv', 3, [{ status: 'not-optimal', isFeasible: false }]],
  ['sweep model.lp --vary rhs.need=3', 0, [{ ...fields.point, ...stamp }]],
  ['sweep slow.csv --target y --upper l1 --vary method=mng', 2, [{ status: 'refused', index: 0, ...stamp }]],
])('%s --json exits with %i and keeps its fields', async (line, exit, printed) => {
  const { code, stdout, stderr } = await workspace(FILES).run(`${line} --json`);
  expect(code, stderr).toBe(exit);
  expect(jsonLines(stdout)).toMatchObject(printed);
});

test('backends --json keeps its fields', async () => {
  const { code, stdout } = await workspace().run('backends --json');
  const backends = Object.fromEntries(jsonLines(stdout).map((backend) => [backend.name, backend]));
  expect(code).toBe(0);
  expect(backends).toMatchObject({
    cpu: { available: true, device: expect.any(String) },
    cuda: { available: expect.any(Boolean) },
    webgpu: { available: expect.any(Boolean) },
    webgl: { available: false, reason: expect.any(String) },
  });
});

test.each(['--version', '-V'])('%s prints the version', async (flag) => {
  expect(await workspace().run(flag)).toMatchObject({ code: 0, stdout: expect.stringMatching(/^\d+\.\d+\.\d+/) });
});

test('Ctrl-C exits with 130', async () => {
  // Once the first point is printed, the second is under way.
  const run = workspace(FILES).start(
    'sweep slow.csv --target y --method solodov --vary maxIterations=1,1000000000 --json',
  );
  await until(() => run.stdout !== '' || run.code !== undefined);
  run.child.kill('SIGINT');
  expect((await run.ended).code).toBe(130);
});
