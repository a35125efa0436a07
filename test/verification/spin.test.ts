/* What can be tested of the model checking without SPIN. test/system/spin.test.ts has the rest. */
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { describe, expect, it } from 'vitest';
import { firstDifference } from '../../verification/spin/confirm.js';
import { parsePanReport } from '../../verification/spin/spin.js';
import { formatTrace, parseTrace } from '../../verification/spin/trace.js';

const START = `event 0 ResetConnection
row RESET_START
event 1 ResetConnection
row RESET_START
event 0 WatchdogExpired
row RESET_WD
event 1 FrameReceived Session
row RESET_OK
`;

describe("pan's report", () => {
  const report = `Full statespace search for:
State-vector 68 byte, depth reached 5582, errors: 0
    15094 states, stored
1.2e+08 transitions (= stored+matched)
`;

  it('is read', () => {
    expect(parsePanReport(report)).toEqual({
      errors: 0,
      exhaustive: true,
      states: 15094,
      transitions: 1.2e8,
    });
    expect(parsePanReport(report.replace('errors: 0', 'errors: 1')).errors).toBe(1);
  });

  it.each([
    `error: max search depth too small\n${report}`,
    `pan: reached -DMEMLIM bound\n${report}`,
    `Warning: Search not completed\n${report}`,
    report.replace('Full', 'Bit'),
    report.replace('Full statespace', 'Hash-Compact 4'),
    '',
  ])('is not exhaustive in case %#', (output) => {
    expect(parsePanReport(output).exhaustive).toBe(false);
  });
});

describe('a trace', () => {
  it('is shown in row names, up to the violation', () => {
    const trace = parseTrace(`event 1 SetDataCommand ProcessData
row RESET_STAY2
invented 2 1 0
event 0 FrameReceived Unknown
row DATA_FAIL4
lost 1
calm
  <<<<<START OF CYCLE>>>>>
held
event 1 FrameReceived Session
violated no row holds
event 0 WatchdogExpired`);
    expect(formatTrace(trace).split('\n')).toEqual([
      'slave   RESET_STAY2  its application asks for ProcessData',
      'master  DATA_FAIL4   gets Unknown from the channel: wrong CRC, connection ID 1, data 0',
      '-- a PDU to the slave is lost',
      '-- faults stop',
      '-- from here on, for ever:',
      'slave   (no row)     gets an earlier Session, late',
      '-- violated: no row holds',
    ]);
  });

  it.each([
    ['event 0 FrameReceived Session\nrow SESSION_OK', undefined],
    [
      'invented 2 0 1\nevent 0 FrameReceived Session\nrow SESSION_OK',
      'step 5: the master takes SESSION_OK in Promela, and SESSION_STAY2 in XState',
    ],
    [
      'held\nevent 0 FrameReceived Session\nrow SESSION_OK',
      'step 5: the master takes SESSION_OK in Promela, on a frame that was never sent',
    ],
  ])('is compared with the machines in case %#', (end, difference) => {
    expect(firstDifference(parseTrace(START + end), 2)).toBe(difference);
  });
});

describe('npm run verify, where there is no spin', () => {
  const main = fileURLToPath(new URL('../../dist/verification/main.js', import.meta.url));
  const verify = (...args) =>
    spawnSync(process.execPath, [main, ...args], { encoding: 'utf8', env: { PATH: '' } });

  it('checks the tables and the CRC, then says how to get it', () => {
    const { status, stdout, stderr } = verify();
    expect(stdout).toContain('ok     slave: 69 rows');
    expect(stdout).toContain('ok     16 data bits: Hamming distance 6');
    expect(stderr).toMatch(/^fsoe: spin is not on the PATH\. .*apt-get install spin gcc.*\n$/);
    expect(status).toBe(2);
  });

  it('passes the parts that do not need it', () => {
    const { status, stdout } = verify('--only', 'tables', 'crc');
    expect([status, stdout]).toEqual([0, expect.stringContaining('4 of 4 checks passed')]);
  });

  it('refuses a part that it does not have', () => {
    const { status, stderr } = verify('--only', 'proof');
    expect([status, stderr]).toEqual([2, expect.stringContaining('Allowed choices are tables, crc, proofs')]);
  });
});
