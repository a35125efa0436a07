import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { stateDiagram } from '../../models/index.js';
import { IMAGES } from '../../scripts/doc-images.js';
import { tracesFor } from '../../src/cli/diagram-traces.js';
import { ROOT, fsoe, scratchFile, scratchFolder } from '../helpers/cli.js';

const diagram = (args, options) => fsoe(['diagram', ...args], options);
const jsonLines = (traces) => traces.map((trace) => JSON.stringify(trace)).join('\n');
const [master, slave] = await tracesFor('sequence', { simulate: 'loss' });

test.each(Object.entries(IMAGES))('%s is up to date', async (file, args) => {
  const { stdout } = await diagram([...args, '--format', 'svg']);
  const hint = 'renew it with: npm run build && node scripts/doc-images.js';
  expect(readFileSync(join(ROOT, file), 'utf8') === stdout, `${file} is stale; ${hint}`).toBe(true);
});

test('prints what the library gives, and takes the format from the extension of --out', async () => {
  const out = join(scratchFolder(), 'new', 'slave.DOT');
  const [printed, written] = await Promise.all([
    diagram(['master', '--all']),
    diagram(['slave', '--state', 'data', '--out', out]),
  ]);
  expect(printed).toMatchObject({ status: 0, stdout: await stateDiagram('master', { all: true }) });
  expect(written).toMatchObject({ status: 0, stdout: '' });
  expect(readFileSync(out, 'utf8')).toBe(await stateDiagram('slave', { format: 'dot', state: 'Data' }));
});

test('reads traces from several files and standard input', async () => {
  const args = ['sequence', '--trace', scratchFile('slave.jsonl', jsonLines([slave])), '--trace', '-'];
  const { stdout } = await diagram(args, { input: jsonLines([master]) });
  expect(stdout).toMatch(/right of slave: .*DATA_WD[^]*left of master: .*DATA_WD/);
});

test('finds the rows of a trace that does not name them', async () => {
  const bare = { ...master, steps: master.steps.map((step) => ({ ...step, transition: undefined })) };
  const [found] = await tracesFor('master', { trace: [scratchFile('bare.jsonl', jsonLines([bare]))] });
  expect(found.steps).toEqual(master.steps);

  bare.steps[2].tx = '00';
  await expect(tracesFor('master', { trace: [scratchFile('odd.jsonl', jsonLines([bare]))] })).rejects.toThrow(
    /odd.jsonl:1: steps.2.tx must be/,
  );
});

test('takes a trace by its name, and lists the names', async () => {
  const trace = [
    scratchFile(
      'two.jsonl',
      jsonLines([
        { ...master, name: 'a' },
        { ...slave, name: 'b' },
      ]),
    ),
  ];
  const names = async (subject) => (await tracesFor(subject, { trace, name: 'b' })).map(({ name }) => name);
  expect([await names('slave'), await names('sequence')]).toEqual([['b'], ['b', 'a']]);
  await expect(tracesFor('slave', { trace, name: 'c' })).rejects.toThrow(/\(a, b\), not "c"/);
});

test.each([
  [['slave', '--state', 'Idle'], /one of Reset, Session/],
  [['master', '--out', 'master.png'], /cannot be a .png file/],
  [['sequence', '--format', 'scxml'], /one of mermaid, svg, plantuml/],
  [['sequence', '--all'], /--all is for/],
  [['master', '--trace', 'missing.jsonl'], /no such file/],
])('%j is refused', async (args, message) => {
  expect(await diagram(args)).toMatchObject({
    status: 2,
    stdout: '',
    stderr: expect.stringMatching(message),
  });
});
