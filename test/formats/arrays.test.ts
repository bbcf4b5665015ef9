import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { readProblem } from '../../src/formats/read-problem.js';
import { file, ones, readFit, rowsOf } from './read.js';
import { npy } from './write.js';

describe('Matrix Market', () => {
  const read = (text) => readFit('a.mtx', `%%MatrixMarket matrix ${text}`, ones(2));

  it.each([
    [
      'coordinate integer general\n% note\n\n2 3 2\n2 3 -4\n1 1 5',
      [
        [5, 0, 0],
        [0, 0, -4],
      ],
    ],
    [
      'coordinate pattern symmetric\n2 2 2\n2 1\n2 2',
      [
        [0, 1],
        [1, 1],
      ],
    ],
    [
      'Coordinate Real Symmetric\n2 2 1\n1 2 1.5D1',
      [
        [0, 15],
        [15, 0],
      ],
    ],
    [
      'coordinate real skew-symmetric\n2 2 1\n2 1 3',
      [
        [0, -3],
        [3, 0],
      ],
    ],
    [
      'coordinate real general\n2 2 2\n1 1 3\n1 1 4',
      [
        [7, 0],
        [0, 0],
      ],
    ],
    [
      'array real general\n2 2\n1\n2\n3\n4',
      [
        [1, 3],
        [2, 4],
      ],
    ],
    [
      'array real symmetric\n2 2\n1\n2\n3',
      [
        [1, 2],
        [2, 3],
      ],
    ],
    [
      'array real skew-symmetric\n2 2\n5',
      [
        [0, -5],
        [5, 0],
      ],
    ],
  ])('reads %j', async (text, matrix) => expect((await read(text)).matrix).toEqual(matrix));

  it.each([
    ['coordinate complex general\n2 2 1\n1 1 1 0', /complex/],
    ['coordinate real general\n2 2 1\n0 1 1', /line 3: row "0" is not between 1 and 2/],
    ['coordinate real general\n2 2 2\n1 1 1', /after 1 of its 2 entries/],
    ['coordinate real general\n2 2 1\n1 1 1\n2 2 1', /line 4: there are more entries/],
    ['coordinate real general\n2 2 1\n1 1 nan', /not a finite number/],
    ['coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1', /one triangle/],
    ['coordinate real symmetric\n2 3 0', /square/],
    ['array real general\n2 2\n1 2\n3 4', /one number a line/],
    ['coordinate real general\n2000000000 2 1\n1 1 1', /too large/],
    ['coordinate real general\n2 2 9000000000\n1 1 1', /too large/],
    ['array real general\n100000 100000\n1', /too large/],
    ['array real general\n9000 9000\n1', /too short/],
  ])('refuses %j', (text, message) => expect(read(text)).rejects.toThrow(message));

  it('refuses a sparse right-hand side that is too large to spell out', async () => {
    const sparse = (size) => `%%MatrixMarket matrix coordinate real general\n${size} 0`;
    const rhs = { name: 'b.mtx', data: sparse('100000 100000') };
    await expect(readFit('a.mtx', sparse('100000 1'), { rhs })).rejects.toThrow(/b.mtx.*too large/);
  });
});

describe('.npy', () => {
  const read = async (bytes) => (await readFit('a.npy', bytes, ones(2))).matrix;

  it.each([
    ['<f8', Float64Array.of(0.1, -2), [0.1, -2]],
    ['>f8', Buffer.from(Float64Array.of(0.1, -2).buffer).swap64(), [0.1, -2]],
    ['<f4', Float32Array.of(0.5, -2), [0.5, -2]],
    ['<f2', Uint16Array.of(0xc100, 0x0001), [-2.5, 2 ** -24]],
    ['<i8', BigInt64Array.of(2n ** 40n, -2n), [2 ** 40, -2]],
    ['<i4', Int32Array.of(7, -2), [7, -2]],
    ['<i2', Int16Array.of(7, -2), [7, -2]],
    ['|i1', Int8Array.of(7, -2), [7, -2]],
    ['<u4', Uint32Array.of(2 ** 31, 2), [2 ** 31, 2]],
    ['|u1', Uint8Array.of(255, 2), [255, 2]],
    ['|b1', Uint8Array.of(1, 0), [1, 0]],
  ])('reads the dtype %s', async (dtype, data, values) =>
    expect((await read(npy(dtype, '2,', data))).flat()).toEqual(values),
  );

  it('reads either order and either header version', async () => {
    const data = Float64Array.of(1, 2, 3, 4, 5, 6);
    expect(await read(npy('<f8', '2, 3', data, { version: 2 }))).toEqual([
      [1, 2, 3],
      [4, 5, 6],
    ]);
    expect(await read(npy('<f8', '2, 3', data, { order: 'True' }))).toEqual([
      [1, 3, 5],
      [2, 4, 6],
    ]);
  });

  it('reads a matrix for each instance, in either order', async () => {
    const matricesIn = async (values, order) => {
      const { problem } = await readProblem(
        file('a.npy', npy('<f8', '2, 2, 3', Float64Array.from(values), { order })),
        ones(2),
      );
      return problem.lower.matrices.map(rowsOf).flat(2);
    };
    const counted = Array.from({ length: 12 }, (_, k) => k + 1);
    expect(await matricesIn(counted, 'False')).toEqual(counted);
    expect(await matricesIn([1, 7, 4, 10, 2, 8, 5, 11, 3, 9, 6, 12], 'True')).toEqual(counted);
  });

  it.each([
    [npy('<c16', '2,', new Float64Array(4)), /complex/],
    [npy('|O', '2,', new Float64Array(2)), /dtype "\|O"/],
    [npy('<f8', '2, 1, 1, 1', new Float64Array(2)), /4 dimensions/],
    [npy('<f8', '0, 2, 2', new Float64Array(0)), /holds no matrix/],
    [npy('<f8', '1000000, 20, 20', new Float64Array(1)), /1,000,000 × 20 × 20 array of .* too large/],
    [npy('<f8', '2, 2, 1', Float64Array.of(1, 2, NaN, 4)), /entry \[1, 0, 0\] is NaN/],
    [npy('<f8', '2, 2', new Float64Array(3)), /needs 32 bytes/],
    [npy('<f8', '1000000, 1000000', new Float64Array(1)), /too large/],
    [npy('<f8', '2, 2', Float64Array.of(1, 2, NaN, 4)), /entry \[1, 0\] is NaN/],
    [Buffer.from('1,2\n3,4\n5,6\n7,8\n'), /not a .npy file/],
  ])('refuses what it cannot read (%#)', (bytes, message) => expect(read(bytes)).rejects.toThrow(message));
});

describe('LIBSVM', () => {
  const read = (text, options?) => readFit('a.libsvm', text, options);

  it('reads comments, query ids and empty samples', async () => {
    expect(await read('# note\n+1 qid:3 3:2 1:.5 # why\n-1\n')).toMatchObject({
      matrix: [
        [0.5, 0, 2],
        [0, 0, 0],
      ],
      targets: [[1, -1]],
    });
  });

  it('counts from 0 where the file does', async () => {
    expect(await read('1 0:4 1:5\n')).toMatchObject({ matrix: [[4, 5]], names: ['x0', 'x1'] });
  });

  it.each([
    ['1:2 2:3', /start with a label/],
    ['1 2', /index:value/],
    ['1 2:', /not a number/],
    ['1 2:1 2:1', /index 2 twice/],
    ['1 99999999999:1', /too large/],
  ])('refuses %j', (text, message) => expect(read(text)).rejects.toThrow(message));

  it('names the labels that logistic loss cannot take', async () => {
    await expect(read('1 1:1\n2 1:2\n', { loss: 'logistic' })).rejects.toThrow(/a.libsvm.*0\/1 or ±1.*"1", "2"/);
  });
});

describe('gzip', () => {
  const read = (bytes) => readFit('a.libsvm.gz', bytes);

  it('reads several members, and more than it keeps on its first pass', async () => {
    const padding = gzipSync(`#${' '.repeat(40_000_000)}\n`);
    expect((await read(Buffer.concat([gzipSync('1 1:2\n'), padding, gzipSync('3 1:4\n')]))).matrix).toEqual([[2], [4]]);
  });

  it('skips padding after a member', async () => {
    const zeros = Buffer.alloc(512);
    expect((await read(Buffer.concat([gzipSync('1 1:2\n'), zeros, gzipSync('3 1:4\n'), zeros]))).matrix).toEqual([
      [2],
      [4],
    ]);
  });

  it('refuses data that is cut short or fails its checksum', async () => {
    const bytes = gzipSync('1 1:2\n', { level: 0 });
    await expect(read(bytes.subarray(0, -4))).rejects.toThrow(/damaged or cut short/);
    bytes[bytes.indexOf('1:2') + 2]++;
    await expect(read(bytes)).rejects.toThrow(/damaged or cut short/);
  });

  it('refuses data that expands to 10 GB', async () => {
    const member = gzipSync(Buffer.alloc(10_000_000, ' '));
    await expect(read(Buffer.concat(Array(1000).fill(member)))).rejects.toThrow(/expands beyond the limit/);
  });
});
