import { expect, test } from 'vitest';
import { computeTiming } from '../../src/host/index.js';
import { fsoe } from '../helpers/cli.js';

const TIMES = {
  sensorMs: 5,
  inputMs: 4,
  communicationMs: 1,
  logicMs: 10,
  outputMs: 3,
  actuatorMs: 20,
  marginMs: 2,
};

test('equations 1 to 7', () => {
  expect(computeTiming(TIMES)).toEqual({
    leastInputWatchdogMs: 8 + 4 + 20 + 2,
    leastOutputWatchdogMs: 4 + 20 + 6 + 2,
    inputWatchdogMs: 34,
    outputWatchdogMs: 32,
    inputConnectionMs: 10 + 8 + 2 + 20,
    inputConnectionWorstMs: 10 + 34,
    outputConnectionMs: 20 + 2 + 6 + 40,
    outputConnectionWorstMs: 20 + 32 + 40,
    responseWorstMs: 92 + 40,
  });
});

test('each watchdog counts on its own side (ruling 12)', () => {
  expect(computeTiming({ ...TIMES, inputWatchdogMs: 500 })).toMatchObject({
    outputConnectionWorstMs: 92,
    responseWorstMs: 510 + 68,
  });
  expect(computeTiming({ ...TIMES, outputWatchdogMs: 500 })).toMatchObject({
    inputConnectionWorstMs: 44,
    responseWorstMs: 560 + 40,
  });
});

test('a watchdog is rounded up to whole milliseconds, and no further', () => {
  expect(computeTiming({ communicationMs: 0.25, logicMs: 0.3 }).inputWatchdogMs).toBe(2);
  expect(
    computeTiming({ inputMs: 0.1, communicationMs: 0.1, logicMs: 1.1, marginMs: 0.2 }).inputWatchdogMs,
  ).toBe(3);
});

test.each([{ logicMs: -1 }, { communicationMs: undefined }, { sensorMs: NaN }])('%o is refused', (change) => {
  expect(() => computeTiming({ ...TIMES, ...change })).toThrow(Object.keys(change)[0]);
});

test('fsoe timing prints the result, and fails a watchdog that is too short', async () => {
  const call = ['timing', '--communication-ms', '1', '--logic-ms', '10'];
  const [fine, short] = await Promise.all([
    fsoe(call),
    fsoe([...call, '--input-watchdog-ms', '5', '--json']),
  ]);
  expect(fine).toMatchObject({ status: 0, stdout: expect.stringMatching(/T_SFR_wc +66 ms/) });
  expect(short).toMatchObject({ status: 1, stderr: expect.stringMatching(/5 ms is less than 24 ms/) });
  expect(JSON.parse(short.stdout)).toMatchObject({ version: 1, inputWatchdogMs: 5 });
});
