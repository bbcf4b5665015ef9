/** What `--out` and standard output do where writing would lose something. */
import { existsSync, readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { COMMAND, jsonLines, launch, MODEL, workspace } from './command.js';

const FILES = {
  'm.lp': MODEL,
  'infeasible.lp': MODEL.replace('<= 4', '<= 2'),
  'unbounded.lp': 'Maximize\n x + y\nSubject To\n y <= 1\nEnd\n',
};

it("never replaces a sweep's results, however they were saved", async () => {
  const space = workspace(FILES);
  const { stdout } = await space.run('sweep m.lp --vary rhs.need=1,2 --out r.csv --json');
  const table = space.read('r.csv');
  for (const [command, name, content] of [
    ['solve', 'r.csv', table],
    ['ranges', 'r.csv', `\ufeff${table.replaceAll(',', ';').replaceAll('\n', '\r')}`],
    ['solve', 'r.csv', Buffer.from(table, 'utf16le')],
    ['solve', 'r.json', JSON.stringify(jsonLines(stdout), ['index', 'sweep', 'x'], 2)],
  ]) {
    space.write(name, content);
    const refusal = await space.run(`${command} m.lp --out ${name}`);
    expect(refusal).toMatchObject({ code: 2, stdout: '', stderr: expect.stringContaining("holds a sweep's results") });
    expect(readFileSync(space.path(name))).toEqual(Buffer.from(content));
  }
  space.write('r.csv', 'name,value\nversion,1\nsweep,2\n');
  expect((await space.run('solve m.lp --out r.csv')).code).toBe(0);
});

describe('where there is no point', () => {
  it.each([
    ['solve infeasible.lp', 'x.csv'],
    ['solve unbounded.lp', 'x.npy'],
    ['ranges infeasible.lp', 'x.csv'],
    ['ranges unbounded.lp', 'x.csv'],
  ])('%s leaves %s as it was', async (line, out) => {
    const space = workspace({ ...FILES, [out]: 'good' });
    const { code, stderr } = await space.run(`${line} --out ${out}`);
    expect([code, stderr, space.read(out)]).toEqual([4, expect.stringContaining(`${out} was not written`), 'good']);
  });

  it('JSON is written, and is not read as a point', async () => {
    const space = workspace(FILES);
    await space.run('solve infeasible.lp --out x.json');
    expect(JSON.parse(space.read('x.json')).status).toBe('infeasible');
    const { code, stderr } = await space.run('solve m.lp --near x.json');
    expect([code, stderr]).toEqual([2, expect.stringContaining('holds no point')]);
  });

  it('for some instances, the others are written, and the gaps are not read as a point', async () => {
    const module = `export default ({ linear, polyhedron, squaredNorm }) =>
      ({ lower: linear(1), upper: squaredNorm(), set: polyhedron({ matrix: [[1, 1]], rowMin: [[2], [9]], max: 2 }) });`;
    const space = workspace({ 'p.mjs': module, 't.csv': 'x1,x2,y\n1,1,2\n' });
    expect((await space.run('solve p.mjs --out x.csv')).stderr).toContain('instances that have no point: 2');
    expect(space.read('x.csv')).toBe('name,value1,value2\nx1,1,NaN\nx2,1,NaN\n');
    expect((await space.run('solve t.csv --target y --near x.csv')).code).toBe(2);
  });
});

describe.runIf(existsSync('/dev/full'))('standard output that cannot be written', () => {
  const inShell = (script, space) =>
    launch('sh', ['-c', script, 'sh', process.execPath, COMMAND], { cwd: space.folder }).ended;

  it.each(['solve m.lp --out x.csv', 'sweep m.lp --vary rhs.need=1,2 --json', '--help'])(
    'gives one message for %s',
    async (line) => {
      const space = workspace(FILES);
      const { code, stderr } = await inShell(`"$@" ${line} > /dev/full`, space);
      expect([code, stderr]).toEqual([2, 'error: cannot write to standard output: the disk is full\n']);
      expect(existsSync(space.path('x.csv'))).toBe(line.includes('--out'));
    },
  );

  it('is noticed when only the end of the last write is lost', async () => {
    const { code, stderr } = await inShell('ulimit -f 1; "$@" solve --help > help.txt', workspace());
    expect([code, stderr]).toEqual([2, expect.stringContaining('cannot write to standard output')]);
  });
});
