import { existsSync, readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { protocols } from '../../src/codecs/index.js';
import { ROOT, fsoe } from '../helpers/cli.js';

const sources = (folder) =>
  readdirSync(join(ROOT, folder), { recursive: true })
    .filter((file) => file.endsWith('.ts'))
    .map((file) => readFileSync(join(ROOT, folder, file), 'utf8'))
    .join('\n');

it('registers every protocol that is defined', () => {
  const folders = readdirSync(join(ROOT, 'src/codecs')).map((name) =>
    join(ROOT, 'src/codecs', name, 'index.ts'),
  );
  const defined = folders
    .filter((file) => existsSync(file))
    .flatMap((file) =>
      [...readFileSync(file, 'utf8').matchAll(/defineProtocol\(\{\s+id: '(.+)'/g)].map(([, id]) => id),
    );
  expect(protocols.map(({ id }) => id)).toEqual(defined.sort());
});

it('runs the test kit on every protocol', () => {
  const tests = sources('test/codecs');
  const exportName = (id) => id.replace(/-(.)/g, (_, first) => first.toUpperCase());
  expect(
    protocols.map(({ id }) => id).filter((id) => !tests.includes(`testProtocol(${exportName(id)},`)),
  ).toEqual([]);
});

it('has a reference that is up to date', async () => {
  const { stdout } = await fsoe(['protocols', '--markdown']);
  const saved = readFileSync(join(ROOT, 'docs/protocol-reference.md'), 'utf8');
  expect(saved === stdout, 'run: fsoe protocols --markdown --out docs/protocol-reference.md').toBe(true);
});
