/** Every server here is one that the test starts, on loopback. */
import { execFileSync, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { createSecureContext, createServer as createTlsServer } from 'node:tls';
import { Queue } from 'bullmq';
import { Redis } from 'ioredis';
import { describe, expect, it, onTestFinished } from 'vitest';
import { parseAddress } from '../../src/cli/queue/address.js';
import { Link } from '../../src/cli/queue/link.js';
import { jsonLines, launch, MODEL, SLOW_TABLE, until, workspace } from './command.js';

const HOST = '127.0.0.1';
const PASSWORD = 'open-sesame';
const HOW_TO_GET_IT = 'The queue tests need redis-server: apt-get install redis-server, or brew install redis.';
const hasRedis = spawnSync('redis-server', ['--version']).status === 0;
if (!hasRedis) console.warn(HOW_TO_GET_IT);

async function closedPort() {
  const server = createServer().listen(0, HOST);
  await once(server, 'listening');
  const { port } = server.address() as { port: number };
  await once(server.close(), 'close');
  return port;
}

async function startRedis(space, port?, more = []) {
  port ??= await closedPort();
  const flags = ['--bind', HOST, '--port', String(port), '--save', '', '--requirepass', PASSWORD, ...more];
  const server = launch('redis-server', flags, { cwd: space.folder });
  await until(() => server.stdout.includes('Ready to accept'), 'redis-server');
  const client = new Redis({ host: HOST, port, password: PASSWORD, lazyConnect: true, retryStrategy: null });
  onTestFinished(() => client.disconnect());
  return { server, port, client, url: `redis://:${PASSWORD}@${HOST}:${port}` };
}

/** Relays each client to the port, at so many bytes a second in each direction. */
async function relay(port, { up = Infinity, down = Infinity }, proxy = createServer(), event = 'connection') {
  async function pass(from, to, bytesASecond) {
    for await (const bytes of from) {
      for (let at = 0; at < bytes.length; at += 1024) {
        if (bytesASecond < Infinity) await sleep((1000 * Math.min(1024, bytes.length - at)) / bytesASecond);
        to.write(bytes.subarray(at, at + 1024));
      }
    }
  }
  proxy.on(event, (client) => {
    const server = connect(port, HOST);
    const close = () => [client, server].forEach((side) => side.destroy());
    Promise.race([pass(client, server, up), pass(server, client, down)]).then(close, close);
  });
  await once(proxy.listen(0, HOST), 'listening');
  onTestFinished(() => void proxy.close());
  return (proxy.address() as { port: number }).port;
}

async function startWorker(space, url, stallAfter = 30) {
  const worker = space.start(`worker --queue ${url} --stall-after ${stallAfter}`);
  await until(() => worker.stderr.includes('waiting for batches'), 'a worker');
  return worker;
}

const timeless = (text) =>
  jsonLines(text)
    .map((point) => ({ ...point, seconds: 0 }))
    .sort((a, b) => a.index - b.index);
const ENDLESS =
  'sweep t.csv --target y --method solodov --vary epsilon=1,2 --max-iterations 1e9 --tol 1e-15 --batch-size 2';

it.runIf(process.env.CI)('has redis-server under CI', () => expect(hasRedis, HOW_TO_GET_IT).toBe(true));

describe.skipIf(!hasRedis)('a sweep over a queue', () => {
  it('returns every point once, equal to the local run, when one of two workers is killed mid-batch', async () => {
    const space = workspace({ 't.csv': SLOW_TABLE });
    const { url, client } = await startRedis(space);
    // Each batch starts with a point that ends at once, so the killed one has delivered part of its work.
    const line =
      'sweep t.csv --target y --method solodov --vary epsilon=1,2 --vary rhs=0,1,2 --max-iterations 200000 --batch-size 3';
    const [doomed, survivor] = await Promise.all([startWorker(space, url, 3), startWorker(space, url, 3)]);
    const remote = space.start(`${line} --queue ${url} --json --out r.jsonl`);
    const firstIndex = () => /solving 3 points from index (\d+)/.exec(doomed.stderr)?.[1];
    await until(() => remote.stdout.includes(`"index":${firstIndex()},`), 'a first point');
    doomed.child.kill('SIGKILL');
    const [local] = await Promise.all([space.run(`${line} --json`), remote.ended]);

    expect(doomed.stderr).not.toContain('solved');
    expect(survivor.stderr).toContain(`solving 3 points from index ${firstIndex()}`);
    expect(timeless(space.read('r.jsonl')).map(({ index }) => index)).toEqual([0, 1, 2, 3, 4, 5]);
    expect(timeless(space.read('r.jsonl'))).toEqual(timeless(local.stdout));
    expect(remote.code).toBe(local.code);
    expect(await client.keys('bilevel:*:plan')).toEqual([]);
    expect([remote, doomed, survivor].map(({ stdout, stderr }) => stdout + stderr).join()).not.toContain(PASSWORD);
  });

  it('waits for a worker, sends the problem once, and gives jobs only indices', async () => {
    const space = workspace({ 'm.lp': MODEL });
    const { url, port, client } = await startRedis(space);
    const line = 'sweep m.lp --then l1 --vary rhs.need=1,2,3,5 --json';
    const remote = space.start(`${line} --queue ${url}`);
    await until(() => remote.stderr.includes(`waiting for a worker: bilevel worker --queue redis://${HOST}:${port}\n`));
    const jobs = await new Queue('bilevel', { connection: client }).getWaiting();
    expect(jobs.map(({ data }) => data).sort((a, b) => a.indices[0] - b.indices[0])).toEqual(
      [0, 1, 2, 3].map((index) => ({ version: 2, run: expect.any(String), indices: [index] })),
    );
    expect((await client.keys('bilevel:*:plan')).length).toBe(1);
    space.start(`worker --queue redis://${HOST}:${port}`, { BILEVEL_QUEUE_PASSWORD: PASSWORD });
    const [local] = await Promise.all([space.run(line), remote.ended]);
    expect([remote.code, timeless(remote.stdout)]).toEqual([4, timeless(local.stdout)]);
  });

  it('moves a batch on when its worker is stopped, and frees the workers when the sweep is', async () => {
    const space = workspace({ 't.csv': SLOW_TABLE });
    const { url } = await startRedis(space);
    const first = await startWorker(space, url);
    const remote = space.start(`${ENDLESS} --queue ${url} --out r.jsonl`);
    await until(() => first.stderr.includes('solving'));
    const second = await startWorker(space, url);
    first.child.kill('SIGTERM');
    expect(await first.ended).toMatchObject({ code: 0, stderr: expect.stringContaining('gave back 2 points') });
    await until(() => second.stderr.includes('solving'));
    remote.child.kill('SIGINT');
    expect([(await remote.ended).code, space.read('r.jsonl')]).toEqual([130, '']);
    await until(() => second.stderr.includes('dropped 2 points'));
  });

  it('keeps a batch whose results take longer to send than its lock lasts', async () => {
    const columns = Array.from({ length: 4000 }, (_, j) => j + 1);
    const space = workspace({ 't.csv': `${columns.map((j) => `c${j}`)},y\n${columns},1\n` });
    const { url, port } = await startRedis(space);
    const slow = `redis://:${PASSWORD}@${HOST}:${await relay(port, { up: 200_000 })}`;
    const worker = await startWorker(space, slow, 2);
    const remote = await space.run(
      `sweep t.csv --target y --vary rhs=1:2:32 --batch-size 32 --queue ${url} --out r.jsonl`,
    );
    await until(() => /solved/.test(worker.stderr));
    expect(remote.code).toBe(0);
    expect(worker.stderr).not.toMatch(/lock/i);
  });

  it('waits for a reply that is still arriving, and gives up on silence', async () => {
    const { port, client, server } = await startRedis(workspace());
    await client.set('long', 'x'.repeat(30_000));
    const link = await Link.open(parseAddress(`redis://:${PASSWORD}@${HOST}:${await relay(port, { down: 10_000 })}`));
    onTestFinished(() => link.close());
    expect(await link.ask(link.redis.get('long'), 2)).toHaveLength(30_000);
    server.child.kill('SIGSTOP');
    await expect(link.ask(link.redis.ping(), 2)).rejects.toThrow('it has not answered for 2 s');
  });

  it('keeps its plan and its points from expiring while a slow link brings them', async () => {
    const columns = Array.from({ length: 10_000 }, (_, j) => j + 1);
    const space = workspace({ 't.csv': `${columns.map((j) => `c${j}`)},y\n${columns},1\n` });
    const { url, port, client } = await startRedis(space);
    const worker = await startWorker(space, url);
    const slow = `redis://:${PASSWORD}@${HOST}:${await relay(port, { down: 2 ** 17 })}`;
    const remote = space.start(
      `sweep t.csv --target y --vary rhs=1:2:16 --batch-size 16 --queue ${slow} --out r.jsonl`,
    );
    await until(() => /solved/.test(worker.stderr));
    // As if most of their minute had passed.
    for (const key of await client.keys('bilevel:*')) await client.expire(key, 7);
    expect(await remote.ended).toMatchObject({ code: 0 });
    expect(jsonLines(space.read('r.jsonl'))).toHaveLength(16);
  });

  it('tells a TLS proxy which server it wants', async () => {
    const space = workspace({ 'm.lp': MODEL });
    const [key, cert] = ['key.pem', 'cert.pem'].map(space.path);
    const request = 'req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -addext subjectAltName=DNS:localhost';
    execFileSync('openssl', [...request.split(' '), '-keyout', key, '-out', cert], { stdio: 'ignore' });
    const context = createSecureContext({ key: space.read('key.pem'), cert: space.read('cert.pem') });
    // It has a certificate only for a client that gives the name.
    const proxy = createTlsServer({
      SNICallback: (name, give) => give(null, name === 'localhost' ? context : undefined),
    });
    const { port, url } = await startRedis(space);
    const secure = `rediss://:${PASSWORD}@localhost:${await relay(port, {}, proxy, 'secureConnection')}`;
    const line = `sweep m.lp --vary rhs.need=1,2 --json --queue ${secure}`;
    await startWorker(space, url);
    const [trusting, wary] = await Promise.all([space.run(line, { NODE_EXTRA_CA_CERTS: cert }), space.run(line)]);
    expect([trusting.code, jsonLines(trusting.stdout).length]).toEqual([0, 2]);
    expect(wary).toMatchObject({ code: 2, stderr: expect.stringMatching(/self.signed certificate/) });
  });

  it('refuses a cluster by name', async () => {
    const space = workspace({ 'm.lp': MODEL });
    const cluster = ['--cluster-enabled', 'yes', '--cluster-port', String(await closedPort())];
    const { url, client } = await startRedis(space, undefined, cluster);
    const refusal = { code: 2, stderr: expect.stringMatching(/it is a Redis Cluster, and the queue needs a single/) };
    expect(await space.run(`worker --queue ${url}/1`)).toMatchObject(refusal);
    await client.call('CLUSTER', 'ADDSLOTSRANGE', 0, 16383);
    await until(async () => /cluster_state:ok/.test(await client.cluster('INFO')));
    expect(await space.run(`sweep m.lp --vary rhs.need=1,2 --queue ${url}`)).toMatchObject(refusal);
  });

  it('runs as a user who may not run administrative or dangerous commands', async () => {
    const space = workspace({ 'm.lp': MODEL });
    const { port, client } = await startRedis(space);
    await client.acl('SETUSER', 'plain', 'on', '>word', '~*', '&*', '+@all', '-@admin', '-@dangerous');
    const url = `redis://plain:word@${HOST}:${port}`;
    const remote = space.start(`sweep m.lp --vary rhs.need=1,2 --json --queue ${url}`);
    await until(() => remote.stderr.includes('waiting for a worker') || remote.code !== undefined);
    const worker = await startWorker(space, url);
    expect([(await remote.ended).code, jsonLines(remote.stdout).length]).toEqual([0, 2]);
    expect(remote.stderr + worker.stderr).not.toMatch(/NOPERM|warning/);
  });

  it('says so when the server has lost it', async () => {
    const space = workspace({ 't.csv': SLOW_TABLE });
    const { url, port, server } = await startRedis(space);
    const remote = space.start(`${ENDLESS} --queue ${url}`);
    await until(() => remote.stderr.includes('waiting for a worker'));
    server.child.kill('SIGKILL');
    await server.ended;
    await startRedis(space, port);
    expect(await remote.ended).toMatchObject({ code: 2, stderr: expect.stringContaining('has lost this sweep') });
  });

  it('says that a password is wrong or missing, without printing it', async () => {
    const space = workspace({ 'm.lp': MODEL });
    const { port } = await startRedis(space);
    const start = `error: cannot use the queue at redis://${HOST}:${port}: `;
    const [wrong, missing] = await Promise.all(
      [':guess@', ''].map((user) => space.run(`worker --queue redis://${user}${HOST}:${port}`)),
    );
    expect(wrong).toMatchObject({ code: 2, stderr: `${start}the password is refused\n` });
    expect(missing).toMatchObject({ code: 2, stderr: `${start}it needs a password\n` });
  });
});

it('fails at once where nothing listens, and sends no code', async () => {
  const module = 'export default () => ({ dimension: 1, lower: (x) => x.sum(1), upper: (x) => x.sum(1) })';
  const space = workspace({ 'm.lp': MODEL, 'p.mjs': module });
  const place = `${HOST}:${await closedPort()}`;
  const url = `redis://me:${PASSWORD}@${place}`;
  const refused = `error: cannot use the queue at redis://${place}: nothing is listening there\n`;
  expect(await space.run(`sweep m.lp --vary min=0 --queue ${url}`)).toMatchObject({ code: 2, stderr: refused });
  expect(await space.run(`worker --queue ${url}`)).toMatchObject({ code: 2, stderr: refused });
  expect((await space.run(`sweep p.mjs --vary start=0 --queue ${url}`)).stderr).toContain('never code');
  expect((await space.run(`sweep m.lp --qeue=${url}`)).stderr).toContain(`--qeue=redis://***@${place}`);
});

it('reads a URL, and never quotes one that is malformed', () => {
  expect(parseAddress('rediss://me:a%2Fb@[::1]:7/3')).toEqual({
    shown: 'rediss://[::1]:7/3',
    options: { host: '::1', port: 7, db: 3, username: 'me', password: 'a/b', tls: {} },
  });
  for (const url of [
    'redis://',
    'localhost',
    `redis://me:12/${PASSWORD}@localhost`,
    `redis://localhost?password=${PASSWORD}`,
  ]) {
    expect(() => parseAddress(url)).toThrow(/^--queue must have the form(?!.*sesame)/);
  }
});
