import { describe, expect, it } from 'vitest';
import { runConformance, textReport } from '../../conformance/index.js';
import { createAdapter } from '../../src/host/trace/adapter.js';
import { toHex } from '../../src/support/hex.js';
import { DEFECTS } from './defects.js';

const CONNECTION = { outputSize: 2, inputSize: 2, slaveAddress: 1, connectionId: 1, watchdogMs: 400 };

/** A device that runs whenever the runner looks at it, so that a stall of this process stalls both. */
function portTo(adapter, role) {
  return (onPdu) => {
    let rx = null;
    adapter({ do: 'configure', role, config: CONNECTION });
    return {
      send(pdu) {
        rx = toHex(pdu);
        onPdu();
      },
      receive: (at) => Buffer.from(adapter({ do: 'cycle', at, rx }).tx, 'hex'),
      close: async () => {},
    };
  };
}

const liveRun = (role, adapter, cases) =>
  runConformance({ role, port: portTo(adapter, role), ...CONNECTION, cases, toleranceMs: 150 });

describe.concurrent('a live device', () => {
  it.each(['master', 'slave'])('passes as a %s, and its local events are not run', async (role) => {
    const report = await liveRun(role, createAdapter(), [
      'DATA_FAIL1',
      'DATA_WD',
      'DATA_STAY',
      'skip-when-*',
    ]);
    expect(report).toMatchObject({ verdict: 'passed', clock: 'real', counts: { failed: 0, 'not run': 1 } });
    expect(textReport(report)).toMatch(/cannot be reached over a link: DATA_STAY@2x2\+0/);
    expect(report.notes).toContain('Timing tolerance: 150 ms either way, on a watchdog time of 400 ms.');
  });

  it.each([
    ['reports the wrong code', 'CONN_FAIL2'],
    ['has a watchdog of twice the time', 'DATA_WD'],
  ])('fails if it %s', async (defect, name) => {
    const [role, , device] = DEFECTS.find(([, words]) => words === defect);
    const { rows } = await liveRun(role, device(role), [name]);
    expect(rows.find((row) => row.name === name).status).toBe('failed');
  });

  it('that sends nothing ends the run at the timeout', async () => {
    const port = () => ({ send() {}, receive() {}, close: async () => {} });
    const report = await runConformance({ role: 'slave', port, ...CONNECTION, timeoutMs: 50 });
    expect(report).toMatchObject({
      verdict: 'incomplete',
      problem: expect.stringMatching(/no PDU came.*50 ms/),
    });
  });
});
