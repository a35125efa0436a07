import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { CARRIER_IDS, describeCarrier } from '../../../src/transports/index.js';
import { ROOT } from '../../helpers/cli.js';

const page = readFileSync(join(ROOT, 'docs/carriers.md'), 'utf8').replace(/ +/g, ' ');

test.each(CARRIER_IDS)('the page has the figures and warnings of %s', (carrier) => {
  const all = [1, 4, 32].map((size) => describeCarrier({ carrier, outputSize: size, inputSize: size }));
  const [{ slot, kind, capacity, baudRate, warnings }] = all;
  const times = ['roundTripMs', 'leastWatchdogMs'].map((name) =>
    all.map((facts) => +facts[name].toFixed(1)).join(', '),
  );
  expect(page).toContain(`| ${[carrier, slot, kind, capacity, baudRate ?? 'UDP', ...times].join(' | ')} |`);
  for (const warning of warnings.slice(1))
    expect(page).toMatch(new RegExp(`\\| [^|]*${carrier}[^|]*\\| ${warning.slice(0, 40)}`));
});
