/* The package as users get it: from its tarball, from a git URL, and in a browser. */
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { launchChromium } from '../helpers/chromium.js';
import { ROOT, run } from '../helpers/cli.js';

const MINUTES = 60_000;
const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
const subpaths = Object.keys(manifest.exports).filter((subpath) => manifest.exports[subpath].types);

const scratch = mkdtempSync(join(tmpdir(), 'fsoe-package-'));
const tarball = join(scratch, `fsoe-${manifest.version}.tgz`);
const bin = (name) => join(ROOT, 'node_modules/.bin', name);

// Without npm's variables for this project's own scripts, as in a user's shell.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_local)/.test(name)),
);
const npm = (cwd, ...args) => execFileSync('npm', args, { cwd, env, stdio: 'pipe' });

// The tests run on a build already, and another one would pull it from under them.
beforeAll(() => npm(ROOT, 'pack', '--ignore-scripts', '--pack-destination', scratch));
afterAll(() => rmSync(scratch, { recursive: true }));

test('publint and attw find nothing', async () => {
  for (const [tool, ...args] of [
    ['publint', '--strict', tarball],
    ['attw', '--profile', 'esm-only', tarball],
  ]) {
    const { status, stdout, stderr } = await run(bin(tool), args);
    expect(status, stdout + stderr).toBe(0);
  }
});

const PROGRAM = `
${subpaths.map((subpath, i) => `import * as part${i} from 'fsoe${subpath.slice(1)}';`).join('\n')}
import { Master, type State } from 'fsoe';

const master = new Master({ connectionId: 1, slaveAddress: 1, watchdogMs: 10, outputSize: 1, inputSize: 1 });
const state: State = master.state;
// @ts-expect-error The types are there, and are not \`any\`.
const wrong: number = master.state;
const parts: object[] = [${subpaths.map((_, i) => `part${i}`)}];
console.log(state, parts.filter((part) => Object.keys(part).length > 0).length);
`;

describe.each([
  ['the tarball', [tarball], true],
  ['a git URL', [`git+${pathToFileURL(ROOT)}`], true],
  ['the tarball, without optional dependencies', [tarball, '--omit=optional'], false],
])('installed from %s', (name, source, hasOptional) => {
  const cwd = join(scratch, name.replace(/\W+/g, '-'));
  const fsoe = (...args) => run(join(cwd, 'node_modules/.bin/fsoe'), args, { cwd, env });

  beforeAll(() => {
    mkdirSync(cwd);
    writeFileSync(join(cwd, 'package.json'), '{ "type": "module", "private": true }');
    npm(cwd, 'install', '--prefer-offline', '--no-audit', '--no-fund', ...source, '@types/node@20');
  }, 6 * MINUTES);

  test('it simulates', async () => {
    expect(await fsoe('simulate')).toMatchObject({ status: 0, stdout: expect.stringContaining('DATA_OK1') });
  });

  test('its engine passes a conformance run', async () => {
    const adapter = 'node_modules/.bin/fsoe adapter';
    expect(await fsoe('conformance', '--role', 'master', '--adapter', adapter, '--quick')).toMatchObject({
      status: 0,
    });
  });

  test('it exports an SVG', async () => {
    const { status, stdout } = await fsoe('diagram', 'slave', '--format', 'svg');
    expect([status, stdout]).toEqual([0, expect.stringMatching(/<svg[^]*Parameter[^]*<\/svg>/)]);
  });

  test('a TypeScript program imports every subpath', async () => {
    writeFileSync(join(cwd, 'program.ts'), PROGRAM);
    const flags = ['--strict', '--module', 'nodenext', '--skipLibCheck', '--types', 'node', 'program.ts'];
    expect(await run(bin('tsc'), flags, { cwd })).toMatchObject({ status: 0, stdout: '' });
    expect(await run(process.execPath, ['program.js'], { cwd })).toMatchObject({
      stdout: `Reset ${subpaths.length}\n`,
    });
  });

  test(hasOptional ? 'it has the native packages' : 'it names a native package that it misses', async () => {
    expect(['serialport', 'koffi'].map((name) => existsSync(join(cwd, 'node_modules', name)))).toEqual([
      hasOptional,
      hasOptional,
    ]);
    const { status, stderr } = await fsoe('master', '--link', `serial:${join(cwd, 'no-such-port')}`);
    expect([status, /npm install serialport/.test(stderr)]).toEqual([2, !hasOptional]);
  });
});

test('the engine runs in a browser, from its own folder alone', async () => {
  const folder = join(scratch, 'browser');
  mkdirSync(folder);
  execFileSync('tar', ['-xzf', tarball, '-C', folder, '--strip-components=4', 'package/dist/src/fsoe']);
  const server = createServer(({ url }, response) => {
    const file = join(folder, url);
    if (url.endsWith('.js') && existsSync(file))
      response.setHeader('content-type', 'text/javascript').end(readFileSync(file));
    else response.setHeader('content-type', 'text/html').end('<!doctype html>');
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => server.close());

  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  await page.goto(`http://127.0.0.1:${server.address().port}/`);
  // As text, because vitest would rewrite the import.
  const outputs = await page.evaluate(`import('/index.js').then(({ Master, Slave }) => {
    const options = { connectionId: 1, slaveAddress: 1, watchdogMs: 10, outputSize: 2, inputSize: 2 };
    const [master, slave] = [new Master(options), new Slave(options)];
    master.outputs.set([4, 2]);
    for (let now = 0; now < 50; now++) {
      master.cycle(slave.pdu, now);
      slave.cycle(master.pdu, now);
      if (master.state === 'Data') master.setDataCommand('ProcessData');
    }
    return [...slave.outputs];
  })`);
  expect(outputs).toEqual([4, 2]);
});
